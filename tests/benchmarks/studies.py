"""Times whole studies through Snakemake on two cores, each from nothing: `python -m tests.benchmarks.studies`."""

import argparse
import json
import logging
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import pandas as pd
import yaml

from steadygrid.config.merging import override
from steadygrid.solvers.work import SECOND, work_done
from tests.inputs.test_own_system import ercot_settings, rts_study
from tests.systems import ROOT, Plan, instance_of, shipped

# The command line sets these: the changes to every study, and the workflow that is timed.
FOR_ALL = {}
CHECKOUT = {"python": sys.executable, "root": ROOT}


def snakemake():
    return [CHECKOUT["python"], "-m", "snakemake", "-s", CHECKOUT["root"] / "Snakefile"]


def run(label, base, **changes):
    """Run a study in an empty folder, print its time, cost and memory, and return its summary."""
    changes = override(changes, FOR_ALL)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "my.yaml").write_text(yaml.safe_dump({"run": ["it"], "studies": {"it": {"base": base, **changes}}}))
        command = [*snakemake(), "--configfile", "my.yaml", "-c2"]
        started, cpu_before = perf_counter(), cpu_s()
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        seconds, cpu = perf_counter() - started, cpu_s() - cpu_before
        if done.returncode:
            sys.exit(done.stderr[-3000:])
        summary = json.loads((folder / "results/it/summary.json").read_text())
        memory = {str(path): pd.read_csv(path, sep="\t").max_rss.fillna(0).max() for path in folder.rglob("*.tsv")}
        solve_s = pd.read_csv(folder / "results/it/slots.csv").seconds.sum()
    solving = max(
        mb
        for path, mb in memory.items()
        if any(rule in path for rule in ("_block/", "_size", "operate", "solve_policy"))
    )
    print(
        f"{label}: {seconds:.0f} s ({cpu:.0f} s of CPU, {solve_s:.1f} s in schedules), "
        f"cost {summary['cost']['total']:,.0f}, bound {summary['lower_bound']:,.0f}, gap {summary['gap']:.3%}, "
        f"verified {summary['verified']}, {sum(site['power_mw'] for site in summary['storage'].values()):.0f} MW, "
        f"solving jobs {solving:.0f} MB, any job {max(memory.values()):.0f} MB, {summary['solver']}",
        flush=True,
    )
    return summary


def cpu_s():
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def planning():
    """Time Snakemake's planning of a year's jobs."""
    for scenarios in (100, 1000):
        setting = f"studies={{ieee118-year: {{wind: {{scenarios: {scenarios}}}}}}}"
        command = [*snakemake(), "--config", setting, "--dry-run"]
        with tempfile.TemporaryDirectory() as folder:
            started = perf_counter()
            subprocess.run([*command, "results/ieee118-year/report.html"], cwd=folder, capture_output=True, check=True)
        print(f"{scenarios} scenarios: {perf_counter() - started:.1f} s", flush=True)


def scaling():
    """Time longer horizons and more scenarios."""
    run("864 hours", "ieee118-year", horizon={"hours": 864})
    run("ieee118-year", "ieee118-year")
    for scenarios in (1, 10):
        run(f"{scenarios} scenarios", "ieee118-week", wind={"scenarios": scenarios})


def sizes():
    """Check the chosen sizes against fixed ones. A fixed size whose bound exceeds the chosen cost is proven worse."""
    around_the_choice("ieee118-month", "ieee118-month", (0.75, 1.25))


def windy():
    """Check the chosen sizes of the windy week against fixed ones, for three seeds."""
    for seed in (1, 2, 3):
        around_the_choice(f"seed {seed}", "ieee118-windy-week", (0.7, 1.3, 1.7), wind={"seed": seed})


def windy_seeds():
    """Time the windy week with three seeds."""
    for seed in (1, 2, 3):
        run(f"seed {seed}", "ieee118-windy-week", wind={"seed": seed})


def around_the_choice(label, base, factors, **changes):
    chosen = run(label, base, **changes)["storage"]
    for factor in factors:
        sites = [
            {"name": site.name, "bus": site.bus, "power_mw": factor * chosen[site.name]["power_mw"]}
            for site in shipped(base).storage.sites
        ]
        run(f"{label}, sizes times {factor}", base, storage={"sites": sites}, **changes)


def dear():
    """Time days on which storage is expensive or absent, so that machines give most or all of the response."""
    run("ieee118-day", "ieee118-day")
    run("at a price of 900", "ieee118-day", storage={"power_cost_per_kw": 900, "energy_cost_per_kwh": 900})
    run("without storage", "ieee118-day", storage={"sites": []})


def learning():
    """Measure what `solve.learning` saves, by the solver's count of work, since timings are too noisy to show it."""
    logging.disable(logging.INFO)
    for name in ("ieee118-month", "ieee118-year", "ieee118-windy-week", "polish-month"):
        for on in (True, False):
            before = work_done()
            summary = Plan(instance_of(shipped(name, **override({"solve": {"learning": on}}, FOR_ALL)))).summary
            work = (work_done() - before) / SECOND
            print(
                f"{name}, learning {on}: work {work:.1f}, cost {summary['cost']['total']:,.0f}, "
                f"gap {summary['gap']:.3%}, verified {summary['verified']}",
                flush=True,
            )


def markov():
    """Time the Markov studies, beside days without wind and with full wind."""
    for label, share in (("no wind", 0), ("full wind", 1)):
        run(label, "ieee118-markov-low", kind="operation", wind={"power_curve": {"points": [[0, share], [99, share]]}})
    run("ieee118-markov-low", "ieee118-markov-low")
    run("ieee118-markov-high", "ieee118-markov-high")
    run("high, unfiltered", "ieee118-markov-high", markov={"state_share": 1, "transition_share": 1})
    run("high, 125 states", "ieee118-markov-high", markov={"levels": 5})


def own():
    """Time studies on other MATPOWER cases and on public load data."""
    data = Path(os.environ["STEADYGRID_PUBLIC_DATA"]).resolve()
    for case, buses, hz in (("case1888rte", (1, 500), 50), ("case_ACTIVSg2000", (5045, 7095), 60)):
        sites = [{"name": f"b{bus}", "bus": bus, "max_power_mw": 1500} for bus in buses]
        horizon = {"start_day": 100, "hours": 24}
        run(
            case,
            None,
            network={"case": case},
            horizon=horizon,
            storage={"sites": sites},
            frequency={"nominal_hz": hz},
            solve={"gap": 0.01},
        )
    run("118-bus week on ERCOT's load", "ieee118-week", **ercot_settings(data))
    run("RTS-GMLC month", None, **override(rts_study(data, 720), {"solve": {"gap": 0.015}}))


def grids():
    """Time studies on public grids in the other formats."""
    data = Path(os.environ["STEADYGRID_PUBLIC_DATA"]).resolve() / "grids"

    def size(label, case, horizon, sites, **network):
        sites = [{"name": name, "bus": bus, "max_power_mw": mw} for name, bus, mw in sites]
        network["case"] = str(data / case)
        run(label, None, network=network, horizon=horizon, storage={"sites": sites}, solve={"gap": 0.02})

    week, hawaii = {"start_day": 200, "hours": 168}, "Hawaii40_20231026"
    size("Hawaii", f"{hawaii}.RAW", week, [("west", 1, 300), ("east", 23, 300)], dynamics=str(data / f"{hawaii}.dyr"))
    with tempfile.NamedTemporaryFile("w", suffix=".csv") as units:
        print("name,unit_mw", *(f"gen{row},1320" for row in range(64)), sep="\n", file=units, flush=True)
        sites = [("a", 15, 3000), ("b", 24, 3000)]
        size("Great Britain", "GBreducednetwork.json", week | {"start_day": 100}, sites, units=units.name)
    sites = [("mainland", "IT0 2", 3000), ("sardinia", "IT1 0", 1500)]
    size("Italy", "pypsa-eur-italy.nc", {"start_day": 100, "hours": 720}, sites)
    germany()


def germany():
    """Time the day of PyPSA's German grid, on which about 40 lines are at their limit in each hour."""
    case = Path(os.environ["STEADYGRID_PUBLIC_DATA"]).resolve() / "grids" / "scigrid-de.nc"
    sites = [{"name": name, "bus": bus, "max_power_mw": 3000} for name, bus in (("munich", "64"), ("hamburg", "21"))]
    settings = {"horizon": {"hours": 24}, "storage": {"sites": sites}, "solve": {"gap": 0.03}}
    run("Germany", None, network={"case": str(case)}, **settings)


def iso_day():
    """Time a day on the synthetic western grid of 10,000 buses."""
    on_10k_buses(24)


def iso_week():
    """Time a week on the same grid."""
    on_10k_buses(168)


def on_10k_buses(hours):
    sites = [{"name": f"b{bus}", "bus": bus, "max_power_mw": 2000} for bus in (10001, 40845)]
    settings = {"horizon": {"start_day": 100, "hours": hours}, "storage": {"sites": sites}, "solve": {"gap": 0.01}}
    run(f"{hours} hours on 10,000 buses", None, network={"case": "case_ACTIVSg10k"}, **settings)


def siting():
    """Time studies that choose among candidate buses."""
    run("ieee118-week", "ieee118-week")
    run("ieee118-siting", "ieee118-siting")
    storage = {"sites": [], "candidates": {"above_kv": 200, "max_power_mw": 1050}}
    run("A Polish day with 186 candidates", "polish-day", storage=storage, security={"line_outages": "all"})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    on_118_buses = planning, scaling, sizes, windy, windy_seeds, dear, learning, markov, siting
    series = {benchmark.__name__: benchmark for benchmark in (*on_118_buses, own, grids, germany, iso_day, iso_week)}
    parser.add_argument("names", nargs="+", help=f"shipped studies, or any of: {', '.join(series)}")
    parser.add_argument("--headroom", action="store_true", help="with the simpler physics of that formulation")
    parser.add_argument("--effort", choices=("quick", "standard", "thorough"), help="in place of each study's own")
    parser.add_argument("--checkout", type=Path, help="run another checkout's workflow, in its .venv if it has one")
    arguments = parser.parse_args()
    if arguments.checkout:
        root = arguments.checkout.resolve()
        python = root / ".venv/bin/python"
        CHECKOUT.update(python=python if python.exists() else sys.executable, root=root)
    if arguments.headroom:
        FOR_ALL["frequency"] = {"formulation": "headroom"}
    if arguments.effort:
        FOR_ALL["solve"] = {"effort": arguments.effort}
    for name in arguments.names:
        if name in series:
            series[name]()
        else:
            run(name, name)


if __name__ == "__main__":
    main()
