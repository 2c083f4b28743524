"""`--config`: a file gives a command whatever flags the command line leaves out."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import BadParameter, Option

from gread.cli.flags import with_flags
from gread.cli.help import Command
from gread.cli.terminal import note
from gread.errors import InputError

if TYPE_CHECKING:
    from gread.config.keys import Key

# A command only declares it. By the time that it runs, its other parameters have the file's values.
ConfigFile = Annotated[
    Path | None,
    Option(
        metavar="FILE",
        help="Take flags from this TOML file, such as the settings.toml of an earlier --out. "
        "Those on the command line win.",
    ),
]


class ConfigurableCommand(Command):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        rest = super().parse_args(ctx, list(args))
        if ctx.params.get("config") is not None:
            self._parse_with_file(ctx, args, Path(ctx.params["config"]))
        return rest

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            # The user typed no such flag, and must learn where it came from.
            words = {word.strip(",;.:") for word in with_flags(str(error)).split()}
            if keys := [key for key in ctx.meta.get("config keys", ()) if f"--{key}" in words]:
                error.add_note(f"{ctx.params['config']} sets {' and '.join(keys)}.")
            raise

    def _parse_with_file(self, ctx: Any, args: list[str], path: Path) -> None:
        from gread.config.keys import Kind, UnknownKeyError
        from gread.config.reading import read_config
        from gread.programs.declaration import Programs

        keys = self._keys()
        typed = {
            name: value
            for name, value in ctx.params.items()
            if ctx.get_parameter_source(name).name == "COMMANDLINE"
        }
        try:
            config = read_config(path, keys, f"gread {self.name}", typed)
        except UnknownKeyError as error:
            commands = ctx.parent.command.commands.values() if ctx.parent else ()
            if others := [each.name for each in commands if _takes(each, error.key)]:
                error.add_note(f"The file may be meant for gread {' or '.join(others)}.")
            raise
        for warning in config.warnings:
            note(warning)

        texts: dict[str, Any] = {}  # These are checked as the command line's own are.
        as_they_are: dict[str, Any] = {}
        for key, value in config.values.items():
            name, kind = keys[key]
            if kind is Kind.PAIRS:
                own = typed.get(name, ())
                replaced = {_spelled(text.partition("=")[0]) for text in own}
                kept = [pair for pair in value if _spelled(pair[0]) not in replaced]
                as_they_are[name] = [*kept, *own]
            elif name in typed:
                continue
            elif kind is Kind.MANY:
                texts[name] = list(map(str, value))
            elif isinstance(value, str | int | float):
                texts[name] = str(value)
            else:
                as_they_are[name] = value
        if isinstance(config.values.get("trace"), Programs):
            texts.setdefault("engine", "grpc")
        ctx.default_map = texts
        try:
            super().parse_args(ctx, args)
        except BadParameter as error:
            [key] = [key for key in config.values if keys[key].argument == error.param.name]  # type: ignore[union-attr]
            raise InputError(
                f"{path}: {key!r} is {config.values[key]!r:.80} ({error.message}); "
                f"give what gread {self.name} --help asks for"
            ) from None
        ctx.params |= as_they_are
        ctx.meta["config keys"] = [key for key in config.values if keys[key].argument not in typed]

    def _keys(self) -> dict[str, "Key"]:
        from gread.config.keys import Key, Kind

        def kind_of(parameter: Any) -> Kind:
            if getattr(parameter, "is_flag", False):
                return Kind.SWITCH
            if parameter.multiple:
                return Kind.PAIRS if "=" in parameter.metavar else Kind.MANY
            return Kind.PATH if parameter.metavar in ("FILE", "DIR") else Kind.ONE

        return {
            flag.removeprefix("--"): Key(parameter.name, kind_of(parameter))
            for parameter in self.params
            for flag in parameter.opts
            if flag != "--config"
        }


def _takes(command: Any, key: str) -> bool:
    flags = {flag for parameter in command.params for flag in parameter.opts}
    return key != "config" and flags >= {"--config", f"--{key}"}


def _spelled(option: str) -> str:
    return option.replace("-", "_")
