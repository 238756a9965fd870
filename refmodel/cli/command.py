"""A command: it reads the flags of a public function, calls it, and prints its result."""

import json
from functools import cached_property
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

import refmodel

if TYPE_CHECKING:
    from refmodel.api.request import Request
    from refmodel.api.result import Result


class Command(click.Command):
    """Only the `summary` is known until the command is used, so that listing it loads nothing.

    Its help goes on with the function's description, and then the `remark`.
    """

    def __init__(self, name: str, function: str, summary: str, remark: str = "") -> None:
        super().__init__(name, help=summary)
        del self.params
        self._function, self._summary, self._remark = function, summary, remark

    @cached_property
    def request(self) -> "Request":
        from refmodel.api.request import request_of

        return request_of(getattr(refmodel, self._function))

    @cached_property
    def params(self) -> list[click.Parameter]:  # type: ignore[override]
        from refmodel.cli.flags import parameters_of

        return parameters_of(self.request.keywords)

    @property
    def paragraphs(self) -> list[str]:
        from refmodel.api.options import with_flags

        _, *details = with_flags(self.request.description, self.request.keywords).split("\n\n")
        return [each for each in (self._summary, *details, self._remark) if each.strip()]

    def format_help_text(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        formatter.write_paragraph()
        with formatter.indentation():
            formatter.write_text("\n\n".join(self.paragraphs))

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        vars(self).pop("params", None)  # a registry may have gained a choice since the last run
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> None:
        result = self.request.run((), self._arguments(ctx))
        if ctx.params["json"]:
            click.echo(json.dumps(result.to_dict(), indent=2, allow_nan=False))
        else:
            self._show(result)
        passed = getattr(result, "passed", None)
        ctx.exit(0 if passed is None or passed else 1)

    def _arguments(self, ctx: click.Context) -> dict[str, Any]:
        """Return those that the user gave, and those whose defaults differ in a terminal."""
        arguments = {}
        for name, keyword in self.request.keywords.items():
            if ctx.get_parameter_source(name) is ParameterSource.COMMANDLINE:
                arguments[name] = ctx.params[name]
            elif keyword.option.command_default:
                arguments[name] = keyword.option.command_default
        return arguments

    def _show(self, result: "Result") -> None:
        click.echo(str(result))


class Filter(Command):
    """A command that writes symbols to standard output, unless JSON takes their place there."""

    def _arguments(self, ctx: click.Context) -> dict[str, Any]:
        arguments = super()._arguments(ctx)
        if ctx.params["json"] and str(arguments["out"]) == "-":
            del arguments["out"]
        return arguments

    def _show(self, result: "Result") -> None:
        """The function has written all that there is to show."""
