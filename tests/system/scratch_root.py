"""A throw-away copy of this machine, in which a test may install packages and add users."""

import contextlib
import socket
import subprocess
from pathlib import Path

import pytest

from harness import BUILD, ROOT

USER = "tester"
CHECKOUT = f"/home/{USER}/dchkd"

# Every write goes to a file system in memory, which ends with the namespace. The shell stays as
# process 1, to collect the daemons that end.
MOUNT = """
mount -t tmpfs scratch "$0" && cd "$0" && mkdir upper work root
mount -t overlay scratch -o lowerdir=/,upperdir=upper,workdir=work root
mount -t proc proc root/proc
mount -t tmpfs -o mode=755 run root/run
mount --rbind /dev root/dev
exec chroot root bash -c 'echo mounted; read -r'
"""

FURNISH = f"""
useradd --create-home --shell /bin/bash {USER}
chmod 700 /home/{USER}
mkdir {CHECKOUT} {CHECKOUT}/build
echo '{USER} ALL=(ALL) NOPASSWD: ALL' >/etc/sudoers.d/{USER}
rm -f /etc/resolv.conf /etc/hosts /usr/bin/systemctl /var/lib/man-db/auto-update
echo 'nameserver 127.0.0.1' >/etc/resolv.conf
echo '127.0.0.1 localhost {socket.gethostname()}' >/etc/hosts
echo 'APT::Install-Recommends false;' >/etc/apt/apt.conf.d/99offline
install /dev/stdin /usr/bin/systemctl
"""


class ScratchRoot:
    def __init__(self, pid):
        self._enter = ["nsenter", f"--target={pid}", "--mount", "--pid", "--root", "--wd"]

    def _run(self, command, **options):
        environment = {"PATH": "/usr/sbin:/usr/bin:/sbin:/bin"}
        return subprocess.run([*self._enter, *command], env=environment, capture_output=True,
                              text=True, timeout=300, **options)

    def as_root(self, script, **options):
        done = self._run(["sh", "-ec", script], **options)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def as_user(self, script):
        """Runs it in the checkout, after a fresh login, and stops at the first failure."""
        return self._run(["runuser", "--login", USER, "--command",
                          f"set -e -o pipefail; cd {CHECKOUT}\n{script}"], stdin=subprocess.DEVNULL)

    def copy(self, directory, names, target):
        """Keeps the files' times, so that make finds nothing to do."""
        command = ["tar", "--create", "--format=posix", "-C", directory, *names]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as tar:
            self.as_root(f"tar --extract -C {target}; chown -R {USER}: {target}", stdin=tar.stdout)


@contextlib.contextmanager
def scratch_root(mount_point):
    """With a user who may use sudo, and in that user's private home a checkout that is built."""
    command = ["unshare", "--mount", "--pid", "--fork", "--kill-child",
               "sh", "-ec", MOUNT, mount_point]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE, text=True) as holder:
        if holder.stdout.readline() != "mounted\n":
            pytest.skip(f"needs root and overlayfs: {holder.stderr.read()}")
        root = ScratchRoot(int(Path(f"/proc/{holder.pid}/task/{holder.pid}/children").read_text()))
        root.as_root(FURNISH, input=(ROOT / "tests/system/systemctl_stand_in.py").read_text())
        sources = {path.name for path in ROOT.glob("[!.]*")} - {"build"}
        built = [path.name for path in BUILD.iterdir()
                 if path.name in sources - {"tests"} | {"man"}
                 or path.is_file() and path.suffix != ".deb"]
        root.copy(ROOT, sources, CHECKOUT)
        root.copy(BUILD, built, f"{CHECKOUT}/build")
        yield root
