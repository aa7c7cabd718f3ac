#!/usr/bin/env bats
# SPDX-License-Identifier: GPL-2.0-or-later
# From a git URL to a switch, by the package and by `make install`. Nothing is installed on this
# machine: it goes into an overlay, in a mount namespace that ends with the test.

load ../support/assert

# One compilation serves both ways: `make install` takes the objects that `make deb` left.
setup_file() {
	export ORIGIN=$BATS_FILE_TMPDIR/origin.git CLONE=$BATS_FILE_TMPDIR/clone DEB
	git init --quiet --bare "$ORIGIN"
	git -C "$REPO" --git-dir "$ORIGIN" --work-tree . add --all
	git -C "$REPO" --git-dir "$ORIGIN" --work-tree . -c user.name=test -c user.email=test \
		commit --quiet --message "The tree under test"
	git clone --quiet "file://$ORIGIN" "$CLONE"
	clone_make deb
	DEB=$(echo "$CLONE"/build/bloomplane_*.deb)
}

setup() { lab_open; }
teardown() { lab_close; }

clone_make() { env -u BUILD -u MAKEFLAGS make -s -C "$CLONE" "$@"; }

mount_overlay() {
	mount --mkdir -t tmpfs changes "$1"
	mkdir "$1"/{upper,work,root}
	mount -t overlay -o "lowerdir=/,upperdir=$1/upper,workdir=$1/work" root "$1/root"
	cp -a --parents "$2" "$1/root"
	cd "$1/root" || return
	mount -t proc proc proc
	mount -t sysfs sysfs sys
	mount -t bpf bpf sys/fs/bpf
	mount -t tmpfs run run
	mount --bind /dev dev
	mount --rbind /run/netns --mkdir run/netns
	exec chroot . sh -c 'echo ready >&2 && exec sleep 600'
}

# A switch with three hosts, whose files are a scratch copy of this machine's.
machine_start() {
	node_add sw
	host_add sw 1 2 3
	spawn_ready machine sw unshare --mount bash -ec "$(declare -f mount_overlay)"'
		mount_overlay "$@"' - "$LAB/overlay" "$CLONE"
}

inside() {
	nsenter --target "$(<"$LAB/pids/machine")" --mount --net --root --wd \
		env -i PATH=/usr/local/sbin:/usr/sbin:/usr/bin "$@"
}

switches_with_the_checkout_gone() {
	inside rm -rf "$CLONE"
	inside mount --mkdir -t tmpfs hidden "$REPO"
	equals "$(inside which bloomplane)" "$1"
	inside bloomplane mcast attach p1 p2 p3
	inside bloomplane mcast join 239.1.2.3 p2
	listen h2 h2 239.1.2.3
	listen h3 h3 239.1.2.3
	send h1 239.1.2.3
	heard h2 20
	heard h3 0
	inside bloomplane apply --dry-run /etc/bloomplane/bloomplane.yaml
	contains "$(inside man bloomplane-mcast)" "bloomplane mcast join"
}

@test "the package has the program's version, passes lintian, and leaves the checkout clean" {
	equals "bloomplane $(dpkg-deb --field "$DEB" Version)" "$("$BLOOMPLANE" --version)"
	lintian --allow-root --fail-on error,warning "$DEB"
	equals "$(git -C "$CLONE" status --porcelain)" ""
}

@test "installed from the package, it switches multicast, and a purge removes it" {
	machine_start
	inside dpkg --install "$DEB"
	switches_with_the_checkout_gone /usr/sbin/bloomplane
	mapfile -t extras < <(find "$REPO/contrib" -type f -printf '/%f\n')
	contains "$(inside dpkg --listfiles bloomplane)" "${extras[@]}" \
		completions/bloomplane man5/bloomplane.yaml.5 examples/bloomplane.yaml
	inside dpkg --purge bloomplane
	inside test ! -e /usr/sbin/bloomplane -a ! -e /etc/bloomplane
}

@test "installed from a clone, it switches multicast" {
	machine_start
	inside make -s -C "$CLONE" install BUILD=build/debian
	switches_with_the_checkout_gone /usr/local/sbin/bloomplane
}

@test "DESTDIR and PREFIX are obeyed, and uninstall leaves only an edited configuration" {
	stage="$LAB/a stage"
	config=$stage/opt/bp/etc/bloomplane/bloomplane.yaml
	staged() { clone_make "$1" BUILD=build/debian DESTDIR="$stage" PREFIX=/opt/bp; }
	staged install
	equals "$(find "$stage" -type f ! -path "$stage/opt/bp/*")" ""
	contains "$(<"$stage/opt/bp/lib/systemd/system/bloomplane.service")" \
		"=/opt/bp/sbin/bloomplane daemon --config /opt/bp/etc/bloomplane/bloomplane.yaml"
	staged uninstall
	equals "$(find "$stage" -type f)" ""

	staged install
	echo "# mine" >"$config"
	staged install
	staged uninstall
	equals "$(find "$stage" -type f)" "$config"
	equals "$(<"$config")" "# mine"
}
