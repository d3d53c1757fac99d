"""The peers get the options with which steadygrid runs HiGHS, so that a comparison is one of methods."""

HIGHS_OPTIONS = {"threads": 1, "mip_find_analytic_centre": False}
