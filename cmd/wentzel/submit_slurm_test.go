//go:build slurm && linux

package main

import (
	"crypto/rand"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"
)

const slurmConfig = `ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=%[3]d
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=%[2]s
SlurmdUser=%[2]s
AuthInfo=socket=%[1]s/munge.socket
StateSaveLocation=%[1]s/state
SlurmctldPidFile=%[1]s/slurmctld.pid
SlurmdSpoolDir=%[1]s/spool-%%n
SlurmdPidFile=%[1]s/%%n.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName=one NodeHostname=localhost NodeAddr=127.0.0.1 Port=%[4]d CPUs=3
NodeName=two NodeHostname=localhost NodeAddr=127.0.0.1 Port=%[5]d CPUs=3
PartitionName=unused Nodes=one Default=YES State=DOWN
PartitionName=risk Nodes=one,two State=UP
`

// loopbackCluster is a real Slurm of two nodes, whose files are all in one temporary folder.
type loopbackCluster struct {
	*desk
	home string
}

func startCluster(t *testing.T) loopbackCluster {
	// The path of a socket must be short, and munged wants every folder above it open to all.
	home, err := os.MkdirTemp("", "slurm") //nolint:usetesting
	c := loopbackCluster{newDesk(t, "SLURM_CONF="+home+"/slurm.conf"), home}
	c.must(err)
	t.Cleanup(func() { _ = os.RemoveAll(home) })
	c.must(os.Chmod(home, 0o755))
	c.requireLoopbackName()
	me, err := user.Current()
	c.must(err)
	c.write(home+"/slurm.conf", fmt.Sprintf(slurmConfig, append([]any{home, me.Username}, c.freePorts(3)...)...))
	c.must(os.WriteFile(home+"/munge.key", []byte(rand.Text()+rand.Text()), 0o600))

	c.daemon("munged", "--foreground", "--socket="+home+"/munge.socket", "--key-file="+home+"/munge.key",
		"--pid-file="+home+"/munged.pid", "--seed-file="+home+"/munged.seed")
	c.await("munged", func() bool { _, err := os.Stat(home + "/munged.pid"); return err == nil })
	c.daemon("slurmctld", "-D")
	c.daemon("slurmd", "-D", "-N", "one")
	c.daemon("slurmd", "-D", "-N", "two")
	c.await("two idle nodes", func() bool { return c.ask("sinfo", "--noheader", "--partition=risk", "--format=%D %t") == "2 idle" })
	t.Cleanup(func() {
		c.ask("scancel", "--me")
		c.awaitEmptyQueue()
	})
	return c
}

// requireLoopbackName is needed since slurmd listens on the address of the machine's name, whatever its node's.
func (c loopbackCluster) requireLoopbackName() {
	name, err := os.Hostname()
	c.must(err)
	addresses, err := net.DefaultResolver.LookupIP(c.Context(), "ip4", name)
	c.must(err)
	for _, address := range addresses {
		if !address.Equal(net.IPv4(127, 0, 0, 1)) {
			c.Fatalf("%s is %s, not 127.0.0.1; run this test by .ci/run slurm, which renames the machine for it", name, address)
		}
	}
}

func (c loopbackCluster) freePorts(count int) (ports []any) {
	for range count {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		c.must(err)
		defer listener.Close()
		ports = append(ports, listener.Addr().(*net.TCPAddr).Port)
	}
	return ports
}

// daemon starts a program that ends with the test, and shows its log if the test fails.
func (c loopbackCluster) daemon(program string, args ...string) {
	log, err := os.CreateTemp(c.home, program)
	c.must(err)
	cmd := exec.Command(filepath.Join("/usr/sbin", program), args...)
	cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr = c.home, append(os.Environ(), c.env...), log, log
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	c.must(cmd.Start())
	c.Cleanup(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM)
		defer time.AfterFunc(10*time.Second, func() { _ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }).Stop()
		_, _ = cmd.Wait(), log.Close()
		if c.Failed() {
			c.Logf("%s:\n%s", cmd, c.read(log.Name()))
		}
	})
}

// ask returns a command's answer or its complaint. It also works while the test is cleaning up.
func (c loopbackCluster) ask(program string, args ...string) string {
	cmd := exec.Command(program, args...)
	cmd.Env = append(os.Environ(), c.env...)
	output, _ := cmd.CombinedOutput()
	return strings.TrimSpace(string(output))
}

func (c loopbackCluster) await(what string, done func() bool) {
	c.Helper()
	for deadline := time.Now().Add(3 * time.Minute); !done(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			c.Fatalf("gave up waiting for %s", what)
		}
	}
}

func (c loopbackCluster) awaitEmptyQueue() {
	c.Helper()
	c.await("an empty queue", func() bool { time.Sleep(200 * time.Millisecond); return c.ask("squeue", "--noheader") == "" })
}

func (c loopbackCluster) jobOf(output, doing string) string {
	c.Helper()
	match := regexp.MustCompile(`Job (\d+) ` + doing).FindStringSubmatch(output)
	if match == nil {
		c.Fatalf("no job %s:\n%s", doing, output)
	}
	return match[1]
}

func TestSlurmRecoversFromAKilledTask(t *testing.T) {
	c := startCluster(t)
	// Each task lasts long enough to be killed in the middle.
	c.write("put.yaml", strings.NewReplacer("count: 3", "count: 50", "65536", "4194304").Replace(shardedPut))
	submit := func(options ...string) string {
		return c.submit(0, append([]string{"--json", "--report", "page.html", "--", "--partition=risk", "--cpus-per-task=2"}, options...)...)
	}

	array := c.jobOf(submit("--hold", "--job-name=mine"), "computes shards 0-2")
	again := submit()
	c.says(again, "Still queued or running: shards 0-2")
	if got, want := c.ask("squeue", "--noheader", "--format=%F", "--sort=i"), array+"\n"+c.jobOf(again, "then merges"); got != want {
		t.Fatalf("the queue holds %q, want only the array and the second merge, %q", got, want)
	}

	c.exits(0, "scontrol", "release", array)
	c.await("shard 1", func() bool { return c.read("put.parts/shard-1.log") != "" })
	c.exits(0, "scancel", "--full", "--signal=KILL", array+"_1")
	c.awaitEmptyQueue()
	c.says(c.read("put.parts/merge.log"), "lacks shard 1 of 3")
	c.says(c.read("put.parts/shard-0.log")+c.read("put.parts/shard-1.log"), "node one, workers 2", "node two, workers 2")
	if c.read("put.parts/results.json") != "" {
		t.Fatal("there are results without shard 1")
	}

	c.says(submit(), "Done already: 2 of 3", "computes shard 1 of 3")
	c.awaitEmptyQueue()
	c.equalsSingleRun("put.parts/results.json", "--json")
	c.says(c.read("page.html"), "<html")
}
