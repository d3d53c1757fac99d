"""Times whole studies through Snakemake on two cores, each from nothing: `python -m tests.benchmarks.studies`."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import pandas as pd
import yaml

from tests.inputs.test_own_system import ercot_settings, rts_study
from tests.systems import ROOT, shipped


def run(label, base, **changes):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "my.yaml").write_text(yaml.safe_dump({"run": ["it"], "studies": {"it": {"base": base, **changes}}}))
        command = [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", "--configfile", "my.yaml", "-c2"]
        started = perf_counter()
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        seconds = perf_counter() - started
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
        f"{label}: {seconds:.0f} s ({solve_s:.1f} s in schedules), "
        f"cost {summary['cost']['total']:,.0f}, bound {summary['lower_bound']:,.0f}, gap {summary['gap']:.3%}, "
        f"verified {summary['verified']}, {sum(site['power_mw'] for site in summary['storage'].values()):.0f} MW, "
        f"solving jobs {solving:.0f} MB, any job {max(memory.values()):.0f} MB, {summary['solver']}",
        flush=True,
    )
    return summary


def scaling():
    run("864 hours", "ieee118-year", horizon={"hours": 864})
    run("ieee118-year", "ieee118-year")
    for scenarios in (1, 10):
        run(f"{scenarios} scenarios", "ieee118-week", wind={"scenarios": scenarios})


def sizes():
    """A fixed size whose *bound* lies above the chosen sizes' cost has no cheaper schedule, whatever its own gap."""
    chosen = run("chosen sizes", "ieee118-month")["storage"]
    for factor in (0.75, 1.25):
        sites = [
            {"name": site.name, "bus": site.bus, "power_mw": factor * chosen[site.name]["power_mw"]}
            for site in shipped("ieee118-month").storage.sites
        ]
        run(f"sizes times {factor}", "ieee118-month", storage={"sites": sites}, solve={"gap": 0.01})


def markov():
    for label, share in (("no wind", 0), ("full wind", 1)):
        run(label, "ieee118-markov-low", kind="operation", wind={"power_curve": {"points": [[0, share], [99, share]]}})
    run("ieee118-markov-low", "ieee118-markov-low")
    run("ieee118-markov-high", "ieee118-markov-high")
    run("high, unfiltered", "ieee118-markov-high", markov={"state_share": 1, "transition_share": 1})
    run("high, 125 states", "ieee118-markov-high", markov={"levels": 5})


def own():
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
    run("RTS-GMLC month", None, **rts_study(data, 720))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="+", help="shipped studies, 'scaling', 'sizes', 'markov' or 'own'")
    series = {"scaling": scaling, "sizes": sizes, "markov": markov, "own": own}
    for name in parser.parse_args().names:
        if name in series:
            series[name]()
        else:
            run(name, name)


if __name__ == "__main__":
    main()
