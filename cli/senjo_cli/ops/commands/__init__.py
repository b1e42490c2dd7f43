"""The commands for a stack or a data folder. They read their options and print; the rest of `ops` does the work."""

import typer

from senjo_cli.ops.commands import deliveries, drill, files, inquiry, status, subscribers, withdraw

app = typer.Typer()
app.add_typer(files.app)
app.add_typer(status.app)
app.add_typer(subscribers.app)
app.add_typer(deliveries.app)
app.add_typer(drill.app)
app.add_typer(withdraw.app)
app.add_typer(inquiry.app)
