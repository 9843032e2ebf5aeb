package scaffold

import (
	"bytes"
	"os/exec"

	"github.com/wentzel-mc/wentzel/internal/embedded"
)

const (
	script      = "model.py"
	pathPython  = "/usr/bin/env python3"
	localPython = "/usr/bin/python3"
)

// addPython adds a model and the helper. The system's packages often belong to another Python than that on PATH.
func (p *Plugin) addPython() error {
	if err := p.addTemplates("python", "model"); err != nil {
		return err
	}
	switch {
	case canServe("python3"):
	case canServe(localPython):
		p.files[script] = bytes.Replace(p.files[script], []byte(pathPython), []byte(localPython), 1)
	default:
		p.Warning = "python3 cannot import grpc, google.protobuf and numpy; install grpcio, protobuf and numpy, " +
			"or name another interpreter in the first line of " + script
	}
	return eachFile(embedded.Sources, "sdk/python", func(name string, data []byte) { p.files[name] = data })
}

func canServe(python string) bool {
	return exec.Command(python, "-c", "import grpc, google.protobuf, numpy").Run() == nil
}
