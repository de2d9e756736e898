"""Invented events: a Gutenberg-Richter background, with Omori sequences after the larger ones."""

import numpy as np

from ikata_hazard_plugin.engine.catalogue.events import Events


def events_of(count, seed=1, years=20.0, box=(131, 32, 134, 35), mc=3.0, b=1.0, clustered=0.5):
    rng = np.random.default_rng(seed)
    magnitude = np.minimum(mc - 0.05 + rng.exponential(1 / (b * np.log(10)), count), 8).round(1)
    days = 10_957 + rng.uniform(0, years * 365.25, count)
    lon, lat = rng.uniform(box[0], box[2], count), rng.uniform(box[1], box[3], count)
    depth_km, n = rng.uniform(2, 20, count), int(clustered * count)
    productivity = 10 ** (0.9 * magnitude[n:])
    parent = n + rng.choice(count - n, n, p=productivity / productivity.sum())
    spread_km = 0.005 * 10 ** (0.45 * magnitude[parent]) + 0.3
    days[:n] = days[parent] + 0.01 * 10 ** rng.uniform(0, 4.5, n)
    lon[:n], lat[:n] = (x[parent] + rng.normal(0, spread_km) / 100 for x in (lon, lat))
    depth_km[:n] = np.abs(depth_km[parent] + rng.normal(0, np.minimum(spread_km, 4)))
    events = Events.of(days, lon.round(4), lat.round(4), depth_km.round(1), magnitude)
    return events.take(np.argsort(days))


def swarm_of(count, seed=1, days=30.0, spread_km=1.0, mc=1.0):
    """One place and a short time, so that each event has a share of all the others in reach."""
    rng = np.random.default_rng(seed)
    east_km, north_km, down_km = rng.normal(0, spread_km, (3, count))
    magnitude = np.minimum(mc - 0.05 + rng.exponential(1 / np.log(10), count), 6).round(1)
    when = 10_957 + np.sort(rng.uniform(0, days, count))
    return Events.of(when, 139 + east_km / 92, 34 + north_km / 111, abs(10 + down_km), magnitude)


def write_csv(path, events, scale="Mj"):
    times = np.datetime_as_string((events.days * 864e5).round().astype("datetime64[ms]"))
    columns = (
        x.tolist() for x in (times, events.lon, events.lat, events.depth_km, events.magnitude)
    )
    rows = "".join(f"{t}Z,{x},{y},{z},{m}\n" for t, x, y, z, m in zip(*columns))
    path.write_text(f"time,lon,lat,depth,{scale}\n{rows}", encoding="utf-8")
    return path
