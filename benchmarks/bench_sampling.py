"""Speed, memory and accuracy of the generators. The peers are PyAFBF and stochastic."""

from functools import partial

import numpy as np
from harness import Row, best_time, data_folder, peak_megabytes, speedup
from skimage import data, io
from tables_synthesis import KAPLAN_CASES

from skfractal import FractalTextureSampler, scale_hurst
from skfractal.models import (
    AnisotropicFBM,
    AsymptoticFBM,
    DeltaHurst,
    FractionalBrownian,
    StepProfile,
    VaryingHurst,
)
from skfractal.synthesis import turning_bands

sampler = partial(FractalTextureSampler, random_state=0)
error_row = partial(Row, lower_is_better=True)


def rows():
    yield from field_speeds()
    yield from path_speeds()
    yield from recursive_costs()
    yield from accuracies()
    yield from look_alikes()


def field_speeds():
    import afbf

    field, grid = afbf.tbfield("fbf"), afbf.coordinates(512)
    field.hurst.ChangeParameters(np.array([0.7]))
    peer = best_time(lambda: field.Simulate(grid), repeats=2)
    n_bands, model, precision = field.tb.Kangle.size, AnisotropicFBM(0.7), 0.4
    while len(turning_bands(model, precision=precision)) < n_bands:
        precision -= 0.005
    banded = partial(sampler, model, shape=(512, 512), method="turning_bands")
    name = f"Turning bands, 512x512, beside PyAFBF, at least its {n_bands} bands"
    yield speedup(name, best_time(banded(precision=precision).sample), peer, must=5, aim=20)
    name = f"The same with the default {len(turning_bands(model))} bands"
    yield speedup(name, best_time(banded().sample), peer)
    for hurst in (0.7, 0.95):
        ours = best_time(sampler(FractionalBrownian(hurst), shape=(512, 512)).sample)
        yield speedup(f"Exact 512x512 fBm, H = {hurst}, beside PyAFBF", ours, peer, must=20)


def path_speeds():
    from stochastic.processes.continuous import FractionalBrownianMotion

    process = FractionalBrownianMotion(0.7)
    peer = best_time(lambda: [process.sample(1023) for _ in range(1000)], repeats=9)
    ours = best_time(lambda: sampler(FractionalBrownian(0.7), shape=(1024,)).sample(1000), 9)
    yield speedup("1000 exact paths of 1024, beside stochastic", ours, peer, must=1.5, aim=3)


def recursive_costs():
    def time_per_pixel(side):
        terrain = sampler(FractionalBrownian(0.8), shape=(side, side))
        return best_time(lambda: sum(map(len, terrain.sample_strips())), repeats=1) / side**2

    small, large = time_per_pixel(1024), time_per_pixel(8192)
    detail = f"{large * 1e9:.0f} ns; {small * 1e9:.0f} ns"
    name = "Recursive: time for each pixel at 8192x8192, over that at 1024x1024"
    yield error_row(name, large / small, "x", must=1.2, detail=detail)
    for model in ("FractionalBrownian(0.8)", "VaryingHurst([[0.3, 0.9]])"):
        code = (
            "from skfractal import *\n"
            f"for _ in FractalTextureSampler({model}, shape=(8192, 8192)).sample_strips(): pass"
        )
        yield error_row(f"8192x8192 in strips, `{model}`", peak_megabytes(code), " MB", must=500)


def exponents(law, n_scales):
    """H(m) along the rows."""
    return np.diff(np.log2(law(np.outer(2 ** np.arange(n_scales + 1), [0, 1])))) / 2


def accuracies():
    errors = []
    for case, (hurst, rho, smoothness, *_) in enumerate(KAPLAN_CASES, 1):
        if case != 7:
            model = AsymptoticFBM(hurst, rho=rho, smoothness=smoothness)
            law = sampler(model, shape=(128, 128), method="incremental").realized_structure_function
            errors.append(exponents(law, 5) - exponents(model.structure_function, 5))
    name = "Incremental: worst error in realized H(m), m ≤ 4, Kaplan's valid cases"
    yield error_row(name, np.abs(errors).max(), must=0.025)

    lags = np.array([(r, c) for r in range(65) for c in range(-64, 65) if r or c])
    elementary = StepProfile(1, 0, half_width=30)
    for kind, topothesy, must in [("isotropic", 1, 1), ("elementary", elementary, 3)]:
        model = AnisotropicFBM(0.2, topothesy=topothesy)
        ratio = turning_bands(model).structure_function(lags) / model.structure_function(lags)
        name = f"Turning bands: worst variogram error, {kind}, H = 0.2"
        yield error_row(name, 100 * np.abs(ratio - 1).max(), "%", must=must)

    for method in ("spectral", "recursive"):
        errors = [
            exponents(sampler(FractionalBrownian(h), method=method).realized_structure_function, 6)
            - h
            for h in np.arange(2, 10) / 10
        ]
        name = f"{method.capitalize()}: worst error in realized H(m), lags 1 to 64, H 0.2 to 0.9"
        yield error_row(name, np.abs(errors).max(), must=0.05)

    ramp = np.linspace(0.2, 0.9, 512)
    samples = sampler(VaryingHurst(ramp[None]), shape=(256, 512)).sample(16)
    windows = np.stack(np.split(samples, 8, axis=2))
    local = scale_hurst(windows, n_scales=3, overlap=True, ndim=2).mean(axis=1)
    error = np.abs(local - ramp.reshape(8, -1).mean(axis=1, keepdims=True)).max()
    yield error_row("Varying H, 0.2 to 0.9: worst error in local H(m), m ≤ 2", error, must=0.1)


def look_alikes():
    examples = {"gravel": data.gravel()}
    if folder := data_folder("terrain"):
        examples |= {path.stem: io.imread(path) for path in sorted(folder.glob("*.tif"))}
    for name, image in examples.items():
        for model in (DeltaHurst(), AsymptoticFBM(), FractionalBrownian()):
            samples = sampler(model, shape=image.shape).fit([image]).sample(16)
            measured = scale_hurst(samples, n_scales=4, ndim=2).mean(axis=0)
            error = np.abs(measured - scale_hurst(image, n_scales=4)).max()
            must = 0.05 if name == "gravel" and isinstance(model, DeltaHurst) else None
            title = f"`{type(model).__name__}` fitted to {name}: worst error in H(m), m ≤ 3"
            yield error_row(title, error, must=must)
