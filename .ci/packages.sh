# shellcheck shell=bash
# Steps of .ci/run that fetch what the others need.

packages=(python3-grpcio python3-numpy python3-protobuf flake8 mypy chromium slurmctld slurmd slurm-client munge)

as_root=()
((EUID == 0)) || as_root=(sudo)

installed() { [[ $(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null) == installed ]]; }

# Slurm's test starts daemons of its own, so those of new packages must start neither now nor at the next boot.
step_packages() {
	local package missing=() policy=/usr/sbin/policy-rc.d
	for package in "${packages[@]}"; do
		installed "$package" || missing+=("$package")
	done
	((${#missing[@]})) || return 0
	if [[ ! -e $policy ]]; then
		trap '"${as_root[@]}" rm -f /usr/sbin/policy-rc.d' EXIT
		printf '#!/bin/sh\nexit 101\n' | "${as_root[@]}" install -m 755 /dev/stdin "$policy"
	fi
	local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o Acquire::Retries=3 -o DPkg::Lock::Timeout=300)
	"${apt[@]}" update
	"${apt[@]}" install --yes --no-install-recommends "${missing[@]}" >/dev/null
	for package in "${missing[@]}"; do
		case $package in
		munge | slurmctld | slurmd) "${as_root[@]}" rm -f "/etc/systemd/system/multi-user.target.wants/$package.service" ;;
		esac
	done
}

# The tests build example modules without a network, so their dependencies are fetched here too.
step_modules() {
	local module
	for module in $(modules) tools/lint; do
		go -C "$module" mod download
	done
}

# modules lists the folders of the Go modules that hold code.
modules() { git ls-files go.mod '*/go.mod' ':!tools/lint' | xargs dirname; }
