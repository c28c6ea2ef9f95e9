"""Checks for any Linux host: the sequencer, groups, limits and the CPU governor."""

import shlex
from collections.abc import Iterator

from router.errors import UserError
from router.ports.alsa.devices import SEQUENCER_DEVICE, scan
from router.tools.doctor.finding import Finding, Level
from router.tools.doctor.host import Host

_ENGINE_PRIORITY = 70  # the default of `run`
_GROUPS = {"audio": "MIDI devices and the system service's socket", "dialout": "serial ports"}

RAISE_LIMITS = (
    r"printf '@audio - rtprio 95\n@audio - memlock unlimited\n' | "
    "sudo tee /etc/security/limits.d/95-midi-router.conf; then, in the group audio, log in again"
)


def join_group(host: Host, group: str) -> str:
    if group in host.granted_groups and group not in host.groups:
        return f"log out and in again: this login is older than your place in the group {group}"
    return f"sudo usermod -aG {group} {shlex.quote(host.user)}; then log in again"


def check_sequencer(host: Host, needed: bool) -> Iterator[Finding]:
    def fault(text: str, fix: str) -> Finding:
        return Finding(Level.PROBLEM if needed else Level.NOTE, "sequencer", text, fix)

    if not host.exists(SEQUENCER_DEVICE):
        yield fault(
            f"there is no {SEQUENCER_DEVICE}, so alsa and virtual ports cannot work",
            "sudo modprobe snd-seq (a container needs the host's /dev/snd)",
        )
    elif not host.may_open(SEQUENCER_DEVICE):
        fix = f"sudo chgrp audio {SEQUENCER_DEVICE}; sudo chmod 660 {SEQUENCER_DEVICE}"
        yield fault(
            f"{host.user} may not open {SEQUENCER_DEVICE}",
            fix if "audio" in host.groups else join_group(host, "audio"),
        )
    else:
        try:
            count = sum(device.hardware for device in scan())
        except UserError as error:
            yield fault(str(error), "sudo apt install libasound2; sudo modprobe snd-seq")
        else:
            text = f"works, with {count} hardware port{'s' * (count != 1)}"
            yield Finding(Level.OK, "sequencer", text)


def check_groups(host: Host) -> Iterator[Finding]:
    if host.is_root:
        yield Finding(Level.OK, "groups", "root needs none")
        return
    for group, purpose in _GROUPS.items():
        if group in host.groups:
            yield Finding(Level.OK, "groups", f"{host.user} is in {group}")
        else:
            # A desktop grants devices without the group, so their own checks judge access.
            text = f"{host.user} is not in {group}, the group for {purpose}"
            yield Finding(Level.NOTE, "groups", text, join_group(host, group))


def check_limits(host: Host, daemon_is_realtime: bool) -> Iterator[Finding]:
    if host.is_root or host.priority_limit >= _ENGINE_PRIORITY:
        yield Finding(Level.OK, "limits", f"{host.user} may use realtime priority")
    else:
        text = (
            f"a router started from this login gets realtime priority {host.priority_limit} "
            f"at most, not {_ENGINE_PRIORITY}, so other programs can delay notes"
        )
        level = Level.NOTE if daemon_is_realtime else Level.WARNING
        yield Finding(level, "limits", text, RAISE_LIMITS)
    if host.may_lock_memory:
        yield Finding(Level.OK, "limits", f"{host.user} may lock memory")
    else:
        text = "a router started from this login cannot lock its memory against swapping"
        fix = "ulimit -l unlimited" if host.is_root else RAISE_LIMITS
        yield Finding(Level.NOTE, "limits", text, fix)


def check_governor(host: Host, is_pi: bool) -> Iterator[Finding]:
    pattern = "/sys/devices/system/cpu/cpufreq/policy*/scaling_governor"
    governors = {host.read(path) for path in host.matching(pattern)} - {""}
    if slow := sorted(governors - {"performance"}):
        fix = f"echo performance | sudo tee {pattern}"
        if is_pi:
            fix += "; to keep it, put CPU_DEFAULT_GOVERNOR=performance in /etc/default/cpu_governor"
        text = f"{', '.join(slow)} slows an idle CPU, which makes latency less even"
        yield Finding(Level.WARNING, "governor", text, fix)
    else:
        yield Finding(Level.OK, "governor", "performance" if governors else "this host has none")
