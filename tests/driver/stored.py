"""Result files as a user of h5py sees them."""

import h5py
import numpy as np


def read_points(path):
    """For each point, its attributes and datasets by name."""
    points = {}
    with h5py.File(path) as file:
        for name, group in file["points"].items():
            point = points[name] = dict(group.attrs)
            point.update({key: data[()] for key, data in group.items() if isinstance(data, h5py.Dataset)})
            point.update({f"failed/{key}": data[()] for key, data in group["failed"].items()})
    return points


def assert_same_samples(path, reference):
    """Bit for bit, apart from the times and from who computed them."""
    found, expected = read_points(path), read_points(reference)
    assert found.keys() == expected.keys()
    for name, point in expected.items():
        assert found[name].keys() == point.keys()
        for key in point.keys() - {"seconds", "setup"}:
            np.testing.assert_array_equal(found[name][key], point[key], err_msg=f"{name}/{key}")


def journal_of(path):
    return path.with_name(path.name + ".journal")


def records_of(path):
    return sorted(journal_of(path).glob("*.M*"))
