"""From wind speed to a farm's available share of capacity."""

import numpy as np

from steadygrid.config.weather import PowerCurve


def availability(speed_m_per_s: np.ndarray, curve: PowerCurve) -> np.ndarray:
    if curve.points:
        speeds, shares = np.transpose(curve.points)
        return np.interp(speed_m_per_s, speeds, shares, left=0, right=0)
    # The report's (54), with the limits of a real turbine.
    turning = (speed_m_per_s >= curve.cut_in_m_per_s) & (speed_m_per_s <= curve.cut_out_m_per_s)
    return turning * np.minimum(speed_m_per_s / curve.rated_m_per_s, 1) ** 3
