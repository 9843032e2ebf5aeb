# shellcheck shell=bash disable=SC2154
# Steps of .ci/run that install Wentzel as docs/install.md says, and use it outside the checkout.

step_archive() {
	local version=v0.0.0-ci
	tools/release/build.sh "$version" "$work/dist" "linux/$(go env GOARCH)"
	cd "$work/dist" || return
	sha256sum --check SHA256SUMS
	tar -xzf ./*.tar.gz
	cd wentzel_*/ || return
	ls LICENSE README.md docs/install.md examples/data/LICENSE.finmath.txt
	grep -q 'Frances Y. Kuo' THIRD-PARTY-NOTICES.txt
	use_installed "$PWD/wentzel" "$version"
}

# git is sent to a local copy of the last commit, and go to the modules that it has fetched already.
step_goinstall() {
	local module=github.com/wentzel-mc/wentzel commit
	commit=$(git rev-parse HEAD)
	go mod download
	git clone --quiet --bare . "$work/origin.git"
	mkdir "$work/user"
	git archive HEAD examples | tar -x -C "$work/user"
	cd "$work/user" || return
	GIT_ALLOW_PROTOCOL=file GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0="url.file://$work/origin.git.insteadOf" GIT_CONFIG_VALUE_0="https://$module" \
		GOPRIVATE=$module GOPROXY="file://$(go env GOMODCACHE)/cache/download" GOSUMDB=off GOBIN=$PWD \
		go install "$module/cmd/wentzel@$commit"
	use_installed "$PWD/wentzel" "${commit:0:12}"
}

# use_installed PROGRAM VERSION runs in a folder that holds the examples.
use_installed() {
	"$1" version | grep -F -- "$2"
	"$1" run examples/bermudan-put.yaml --csv | price_is 4.47781 0.01 # by a grid solver
	"$1" validate examples/treasury-bermudan.yaml                      # reads a data file
	"$1" plugin new model my-model
	go -C my-model build
	"$1" run my-model/pipeline.yaml --csv | price_is 10.4506 0.02 # by Black and Scholes
}

# price_is VALUE TOLERANCE checks the prices in the CSV on its standard input.
price_is() {
	/usr/bin/python3 -c '
import csv, sys
want, tolerance = map(float, sys.argv[1:])
prices = [float(row["value"]) for row in csv.DictReader(sys.stdin) if row["figure"] == "price"]
print("prices", prices, "against", want)
sys.exit(not prices or not all(abs(price - want) <= tolerance for price in prices))' "$@"
}
