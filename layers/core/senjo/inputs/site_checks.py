"""What must hold of all the sites and rules together, whichever files they came in."""

from collections import Counter
from collections.abc import Sequence

from senjo.decoding import limits
from senjo.errors import BadInputError
from senjo.language import Translatable, _
from senjo.sites.places import Site, name_key
from senjo.sites.rules import RuleRow


def require_usable_together(sites: Sequence[Site], rows: Sequence[RuleRow] = ()) -> None:
    """Refuse sites and rules that can't be used together: there are too many, or a site has the name of a group."""
    require_within(len(sites), limits.SITES, _("sites"))
    cell_count = len({cell for site in sites for cell in site.cells})
    require_few_cells(cell_count, with_repeats=sum(len(site.cells) for site in sites))
    gauge_count = len({gauge for site in sites for gauge in site.gauges})
    require_within(gauge_count, limits.SITE_GAUGES, _("gauges"))

    sites_in_group = Counter(name_key(site.group) for site in sites)
    for site in sites:
        if name_key(site.name) in sites_in_group:
            cause = _("{name} is the name of both a site and a group", name=site.name)
            raise BadInputError(cause, _("Rename one of them, since a rule or a subscriber could mean either"))
    # A row for a group makes one rule for each of the group's sites. Any other row makes one rule.
    rule_count = sum(sites_in_group.get(name_key(row.site), 1) for row in rows)
    require_within(rule_count, limits.SITE_RULES, _("rules, with a group's counted for each of its sites"))


def require_few_cells(different: int, with_repeats: int) -> None:
    """Refuse sites that together cover too many 1 km cells.

    A cell that several sites share counts once in `different`, and once for each of those sites in `with_repeats`.
    """
    require_within(different, limits.SITE_CELLS, _("cells of 1 km"))
    require_within(with_repeats, limits.SITE_CELLS_WITH_REPEATS, _("cells, with a shared one counted for each site"))


def require_within(amount: int, limit: int, what: Translatable) -> None:
    """Refuse a file that brings the count of sites, rules or the like over its limit. `what` names what is counted."""
    if amount > limit:
        raise BadInputError(
            _(
                "that makes {amount:,}, which is over the limit of {limit:,} {what}",
                amount=amount,
                limit=limit,
                what=what,
            ),
            _(
                "Leave some out, remove another file with `senjo tables --remove`, or share them between two "
                "installations"
            ),
        )
