"""Minimal Debian roots of the host's release, and commands run inside them."""

import contextlib
import os
import platform
import shutil
import ssl
import subprocess
from pathlib import Path

from tests.packaging import builds
from tests.support.needs import need, need_program
from tests.support.shared import made_once

_ENTER = """
root=$1 && shift
mount -t proc proc "$root/proc"
mount --rbind /dev "$root/dev"
exec chroot "$root" "$@"
"""
# The ELF header of an arm64 program. F opens the emulator now, so the root needs no copy of it.
_ARM64 = (
    r":arm64:M::\x7fELF\x02\x01\x01" + r"\x00" * 9 + r"\x02\x00\xb7\x00"
    r":\xff\xff\xff\xff\xff\xff\xff\x00" + r"\xff" * 8 + r"\xfe\xff\xff\xff:%s:F"
)
_EMULATE = """
mount -t binfmt_misc binfmt_misc /proc/sys/fs/binfmt_misc
printf %%s '%s' >/proc/sys/fs/binfmt_misc/register
"""
_PATH = "/usr/local/bin:/usr/sbin:/usr/bin"
_OF_THE_NETWORK = ("http_proxy", "https_proxy", "no_proxy", "PIP_INDEX_URL", "PIP_DEFAULT_TIMEOUT")


def release():
    return platform.freedesktop_os_release()["VERSION_CODENAME"]


def _minimal():
    """Debian's essential and required packages, and apt."""

    def fill(folder):
        builds.run("mmdebstrap", "--variant=minbase", "--mode=root", release(), folder)
        (folder / "etc/dpkg/dpkg.cfg.d/unsafe-io").write_text("force-unsafe-io\n")

    need(os.geteuid() == 0, "root, to make a Debian root")
    need_program("mmdebstrap")
    return made_once(f"minimal-{release()}", fill, within=builds.CACHE)


class Root:
    def __init__(self, folder):
        self.path = folder
        self._prefix, self._script = [], _ENTER
        builds.run("cp", "-aT", _minimal(), folder)
        shutil.copy("/etc/resolv.conf", self / "/etc")
        shutil.copy("/etc/hosts", self / "/etc")
        self._variables = {name: os.environ[name] for name in _OF_THE_NETWORK if name in os.environ}
        # The host may reach the index through something that only its own certificates vouch for.
        if trusted := os.environ.get("PIP_CERT") or ssl.get_default_verify_paths().cafile:
            self._variables["PIP_CERT"] = self.bring(trusted)

    def __truediv__(self, path):
        return self.path / path.lstrip("/")

    def bring(self, file):
        shutil.copy(file, self / "/srv")
        return f"/srv/{Path(file).name}"

    def run(self, script, user="root", **variables):
        home = "/root" if user == "root" else f"/home/{user}"
        variables |= self._variables | {"PATH": _PATH, "HOME": home, "LANG": "C.UTF-8"}
        return builds.run(
            *(*self._prefix, "unshare", "--mount", "--pid", "--fork", "--kill-child"),
            *("sh", "-ec", self._script, "enter", self.path),
            *("setpriv", f"--reuid={user}", f"--regid={user}", "--init-groups"),
            *("env", "-i", "-C", home, *(f"{name}={value}" for name, value in variables.items())),
            *("bash", "-ec", script),
        )

    def apt(self, words):
        return self.run(f"apt-get -qy {words}", DEBIAN_FRONTEND="noninteractive")

    def packages(self):
        listed = self.run("dpkg-query -Wf '${db:Status-Status} ${Package}\\n'").splitlines()
        return {line.split()[1] for line in listed if line.startswith("installed ")}

    @contextlib.contextmanager
    def running_arm64(self):
        """In a user namespace, whose table of emulators is its own and not the host's."""
        emulator = need_program("qemu-aarch64-static", "qemu-user-static")
        need(tuple(map(int, platform.release().split(".")[:2])) >= (6, 7), "Linux 6.7")
        hold = ["unshare", "--user", "sh", "-c", "echo && exec cat"]
        with subprocess.Popen(hold, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
            need(holder.stdout.readline(), "permission to make a user namespace")
            for name in ("uid_map", "gid_map"):
                Path(f"/proc/{holder.pid}/{name}").write_text("0 0 65536")
            self._prefix = ["nsenter", "--user", f"--target={holder.pid}"]
            self._script = _EMULATE % (_ARM64 % emulator) + _ENTER
            yield
        self._prefix, self._script = [], _ENTER
