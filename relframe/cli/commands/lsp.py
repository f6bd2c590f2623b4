"""`relframe lsp`."""

from __future__ import annotations

from importlib.util import find_spec

import click

from relframe.errors import RelframeError


@click.command("lsp")
@click.option("--stdio", is_flag=True, hidden=True, expose_value=False)  # some editors pass it
def command() -> None:
    """Serve an editor: faults as you type, completion, renaming.

    The editor starts this, and speaks the Language Server Protocol on its standard input and
    output.
    """
    if not find_spec("pygls"):
        raise RelframeError(
            "the language server needs pygls, which comes with relframe's 'lsp' extra; run "
            'pip install ".[lsp]" in the checkout, or pip install pygls'
        )
    from relframe.editor.server import serve

    serve()
