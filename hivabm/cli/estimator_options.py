"""Options that the commands of the published models share."""

from typing import Annotated

from typer import Option

Origin = Annotated[int | None, Option(metavar="YEAR", help="Infections begin at the end of this year.")]
IncubationFamily = Annotated[str, Option(metavar="I", help="The time from infection to AIDS: weibull or log-logistic.")]
Place = Annotated[str | None, Option(metavar="NAME", help="The country or state, if the file has several.")]
Plhiv = Annotated[str, Option(metavar="M", help="plhiv, or one group's, as in plhiv:adults.")]
