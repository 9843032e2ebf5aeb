#!/usr/bin/env bash
# Builds release archives and their checksums. Needs Go, git, GNU tar, sha256sum and, for Windows, zip.
set -euo pipefail
shopt -s nullglob nocaseglob

if [[ ! ${1:-} =~ ^v[0-9]+\.[0-9]+\.[0-9]+(-[0-9A-Za-z.-]+)?$ ]]; then
	echo "usage: $0 VERSION [FOLDER [OS/ARCH]...], as in $0 v1.2.0 dist linux/amd64" >&2
	exit 2
fi
version=$1
mkdir -p "${2:-dist}"
out=$(cd "${2:-dist}" && pwd)
targets=("${@:3}")
((${#targets[@]})) || targets=({linux,darwin,windows}/{amd64,arm64})

cd "$(dirname "$0")/../.."
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
export CGO_ENABLED=0 GOAMD64=v1 GOARM64=v8.0

# quote_licences TITLE FOLDER prints the licences of a module, and fails if it has none.
quote_licences() {
	local file found=0
	for file in "$2"/{licen[cs]e*,copying*,notice*,patents*,third_party_licen[cs]es/*,licen[cs]es/*}; do
		[[ -f $file && $file != *.go ]] || continue
		printf '\n\n======== %s: %s\n\n' "$1" "${file#"$2"/}"
		cat "$file"
		found=1
	done
	((found)) || { echo "$1 has no licence in $2" >&2 && return 1; }
}

notices() {
	echo "Wentzel includes the works below. The source of each Go module is given by: go mod download MODULE@VERSION"
	echo "It is based in part on the work of the FreeType Team, which it uses under the FreeType License."
	quote_licences "Joe and Kuo's Sobol direction numbers" internal/draw
	quote_licences "The market data in examples/data" examples/data
	quote_licences "Go $(go env GOVERSION)" "$(go env GOROOT)"
	go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}}@{{.Version}} {{.Dir}}{{end}}{{end}}' ./cmd/wentzel | sort -u |
		while read -r module folder; do quote_licences "$module" "$folder"; done
}

archives=()
for target in "${targets[@]}"; do
	export GOOS=${target%/*} GOARCH=${target#*/}
	name=wentzel_${version#v}_${GOOS}_$GOARCH
	mkdir "$stage/$name"
	go build -trimpath -ldflags "-s -w -X github.com/wentzel-mc/wentzel/host.version=$version" -o "$stage/$name/" ./cmd/wentzel
	notices >"$stage/$name/THIRD-PARTY-NOTICES.txt"
	git ls-files -z LICENSE README.md docs examples ':!examples/plugins' | tar -c --null -T - | tar -x -C "$stage/$name"
	if [[ $GOOS == windows ]]; then
		archive=$name.zip
		(cd "$stage" && zip -qrX "$archive" "$name")
	else
		archive=$name.tar.gz
		tar -czf "$stage/$archive" -C "$stage" --sort=name --owner=0 --group=0 --numeric-owner "$name"
	fi
	mv "$stage/$archive" "$out/"
	archives+=("$archive")
	echo "$out/$archive"
done
(cd "$out" && sha256sum "${archives[@]}" >SHA256SUMS)
