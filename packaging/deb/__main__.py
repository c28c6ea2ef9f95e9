import os
import shlex
import shutil
import tempfile
from pathlib import Path

import click

from deb import archive, bundle, files, libraries
from deb.licences import write_licences
from deb.target import CHECKOUT, NAME, BuildError, Target, find_target
from deb.wheel import build_wheel


def build(target: Target, scratch: Path, wheel: Path) -> Path:
    stage, seconds = scratch / "stage", archive.source_time()
    bundle.install(stage, target, wheel)
    libraries.use_system_copies(stage, target)
    libraries.strip(stage, target)
    bundle.compile_bytecode(stage, seconds)
    write_licences(stage)
    files.write_system_files(stage)
    files.write_documentation(stage, seconds)
    package = scratch / f"{NAME}_{archive.version(seconds)}_{target.architecture}.deb"
    archive.pack(stage, target, seconds, package)
    return package


def publish(package: Path, target: Target) -> Path:
    """It replaces the last one of its architecture, so that a wildcard finds just one."""
    dist = CHECKOUT / "dist"
    dist.mkdir(exist_ok=True)
    for earlier in dist.glob(f"{NAME}_*_{target.architecture}.deb"):
        earlier.unlink()
    return Path(shutil.move(package, dist))


@click.command()
@click.argument("architecture")
@click.option("--cache", type=click.Path(resolve_path=True, path_type=Path), required=True)
@click.option("--wheel", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def main(architecture: str, cache: Path, wheel: Path | None) -> None:
    """Build dist/midi-router_VERSION_ARCHITECTURE.deb."""
    target = find_target(architecture)
    try:
        with tempfile.TemporaryDirectory(dir=cache) as scratch:
            if wheel is None:
                click.echo(f"Compiling for {architecture}.")
                wheel = build_wheel(target, Path(scratch), cache)
            click.echo("Bundling the dependencies.")
            package = publish(build(target, Path(scratch), wheel), target)
    except BuildError as error:
        raise click.ClickException(str(error)) from None
    place = shlex.quote(f"./{os.path.relpath(package)}")
    where = f" on an {architecture} machine" if target.is_foreign else ""
    click.echo(f"Built. Install it{where} with: sudo apt install {place}")


main()
