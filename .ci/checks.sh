# shellcheck shell=bash disable=SC2154
# Steps of .ci/run that check the source.

# One platform that is not Linux, Unix or amd64 sees every file that the usual one leaves out.
# Nothing built for it is run, so it is not optimised.
elsewhere=(env GOOS=windows GOARCH=arm64 GOFLAGS="$GOFLAGS -gcflags=all=-l")

step_format() {
	local unformatted
	unformatted=$(git ls-files -z '*.go' | xargs -0 gofmt -l)
	[[ -z $unformatted ]] || { echo "gofmt would change: $unformatted" && return 1; }
}

step_build() { go build ./...; }

step_arm64() { "${elsewhere[@]}" go build ./...; }

step_vet() {
	local module status=0
	for module in $(modules); do
		go -C "$module" vet -tags slurm ./... || status=1
	done
	return "$status"
}

step_lint() {
	local module folders status=0 lint=("$work/golangci-lint" run --config "$PWD/.golangci.yml" --build-tags slurm --allow-parallel-runners)
	go -C tools/lint build -gcflags=all=-dwarf=false -ldflags '-s -w' -o "${lint[0]}" github.com/golangci/golangci-lint/v2/cmd/golangci-lint
	for module in $(modules); do
		echo "module $module"
		(cd "$module" && "${lint[@]}" ./...) || status=1
	done
	echo "files for other platforms"
	folders=$(go list -tags slurm -f '{{if .IgnoredGoFiles}}{{.Dir}}{{end}}' ./...)
	xargs -d '\n' "${elsewhere[@]}" "${lint[@]}" <<<"$folders" || status=1
	return "$status"
}

step_python() {
	/usr/bin/python3 -m flake8
	/usr/bin/python3 -m mypy --cache-dir "$work/mypy"
}

# WENTZEL_CI fails the tests that would be skipped for want of Chromium or Python.
# Those of internal/kernel run in every set of kernels that the processor has.
step_test() { WENTZEL_CI=1 go test ./...; }

step_race() {
	export CGO_ENABLED=1 GOFLAGS="$GOFLAGS -gcflags=all=-dwarf=false"
	go test -race ./internal/remote ./sdk
	go test -race ./host -run 'WorkersAndTransport|Interrupted'
}

# slurmd listens on the address of the machine's name, so the test runs where that name is localhost.
step_slurm() {
	go test -tags slurm ./cmd/wentzel -run '^TestSlurm' -count 1 -v \
		-exec "${as_root[*]} unshare --uts sh -c 'hostname localhost && exec \"\$@\"' sh"
}
