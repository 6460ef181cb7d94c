"""Files in the documented format, from states whose observables are known."""

import h5py
import numpy as np

Q = np.array([-1.0, 0.0, 1.0, 2.0])


def cascade(p, levels):
    """The product of three binomial measures, on a cube of side 2**levels."""
    line = np.ones(1)
    for _ in range(levels):
        line = np.kron(line, [p, 1 - p])
    return np.einsum("i,j,k", line, line, line)


def box_sums(probability, box):
    """R and S, for a cube."""
    count = len(probability) // box
    mu = probability.reshape((count, box) * 3).sum(axis=(1, 3, 5)).reshape(-1, 1)
    return (mu**Q).sum(axis=0), (mu**Q * np.log(mu)).sum(axis=0)


def write_run(path, points, boundary="periodic"):
    """`points` maps (size, disorder[, target]) to datasets, and perhaps to `sides` and `failed` samples."""
    with h5py.File(path, "w") as file:
        file.attrs.update(format="ildlm-anderson", format_version=1)
        file.create_group("model").attrs.update(boundary=boundary, seed=1)
        file.create_group("solver")
        file.create_group("observables").attrs["q"] = Q
        file.create_group("points")
        for (size, disorder, *target), given in points.items():
            data = dict(given)
            sides = data.pop("sides", (size,) * 3)
            failed = np.array(data.pop("failed", []), dtype=int)
            count, states = np.shape(next(iter(data.values())))[:2]
            data.setdefault("sample", np.setdiff1d(np.arange(count + len(failed)), failed))
            data.setdefault("seed", np.array(data["sample"], dtype=np.uint64) + 1)
            for name in ("eigenvalues", "participation_ratio", "gap_ratio"):
                data.setdefault(name, np.full((count, states), 0.5))
            boxes = np.array([box for box in range(1, size // 2 + 1) if size % box == 0])
            point = file.create_group(f"points/M{size}_W{disorder}" + "".join(f"_E{e}" for e in target))
            if target:
                point.attrs["target"] = target[0]
            point.update({**data, "failed/sample": failed, "failed/seed": (failed + 1).astype(np.uint64)})
            point.attrs.update(size=size, disorder=disorder, sides=sides, rows=np.prod(sides))
            point.attrs.update(
                requested_samples=count + len(failed), box_sizes=boxes, box_ratios=boxes / size
            )


def as_interval(path, pairs):
    """Turns a file into version 2, with only the first `pairs[n]` states of each point's sample n."""
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 2
        file["solver"].attrs.update(selection="interval", interval=[-1.0, 1.0])
        for point in file["points"].values():
            for name in set(point) - {"sample", "seed", "failed"}:
                states = point.pop(name)[()]
                point[name] = np.concatenate([row[:count] for row, count in zip(states, pairs, strict=True)])
            point["pairs"] = pairs


def with_box_sums(probabilities):
    """The datasets of a point, from an array [sample, state, z, y, x]."""
    size = np.shape(probabilities)[-1]
    boxes = [box for box in range(1, size // 2 + 1) if size % box == 0]
    sums = np.array([[[box_sums(p, box) for box in boxes] for p in sample] for sample in probabilities])
    return {"box_moment": sums[:, :, :, 0], "box_log_moment": sums[:, :, :, 1]}


def read_csv(path):
    return np.genfromtxt(path, delimiter=",", names=True, ndmin=1)
