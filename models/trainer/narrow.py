"""Takes channels out of a trained network's finest level, where most of its time goes.

That level's features are only ever written and read by linear maps. So they can be kept as x' = P x and read back as Q x', and
both matrices fold into the convolutions. A training run then recovers most of what the missing directions held.
"""
from __future__ import annotations

import numpy as np
import torch
from torch import Tensor, nn

from .network import Prior
from .photographs import Photographs
from .task import Task

WRITERS = ("head", "recall", "trunk.encode.0.respond", "trunk.up", "trunk.decode.0.respond")
READERS = ("trunk.encode.0.detect", "trunk.down", "trunk.decode.0.detect", "tail")


def narrowed(task: Task, photographs: Photographs, width: int, memory: int, batches: int = 100) -> Prior:
    wide = task.network
    assert isinstance(wide, Prior) and wide.shape.blocks[0] == 1
    if not 0 < memory <= width <= wide.shape.widths[0] or memory > wide.memory:
        raise ValueError(f"the width can be at most {wide.shape.widths[0]}, and the memory from 1 to {min(width, wide.memory)}")
    values, slopes = second_moments(task, photographs, batches)
    weights = {name: tensor.double().cpu() for name, tensor in wide.state_dict().items()}

    keep, restore = balanced_truncation(values.sum(0), slopes.sum(0), width)
    restore, triangle = torch.linalg.qr(restore)  # features of the old size, which the optimisers' rates suit
    keep = triangle @ keep

    # The memory is the first channels, so turn the ones that the next step needs most to the front.
    recall = weights["recall.weight"][..., 0, 0] @ restore[:wide.memory]
    remember, recollect = balanced_truncation(keep @ values[-1] @ keep.T, recall.T @ slopes[0] @ recall, memory)
    turn, triangle = torch.linalg.qr(remember.T, mode="complete")
    weights["recall.weight"] = (recall @ recollect @ triangle[:memory].T)[..., None, None]
    for name in WRITERS:
        weights[f"{name}.weight"] = torch.einsum("no,oihw->nihw", turn.T @ keep, weights[f"{name}.weight"])
    for name in READERS:
        weights[f"{name}.weight"] = torch.einsum("oihw,in->onhw", weights[f"{name}.weight"], restore @ turn)

    network = Prior(wide.channels, wide.shape.with_finest(width, memory))
    network.load_state_dict(weights)
    return network


def second_moments(task: Task, photographs: Photographs, batches: int) -> tuple[Tensor, Tensor]:
    """Of the features in front of each reader, and of the loss's slope by them, on training problems."""
    seen: list[Tensor] = []

    def record(_: nn.Module, inputs: tuple[Tensor]) -> None:
        inputs[0].retain_grad()
        seen.append(inputs[0])

    hooks = [task.network.get_submodule(name).register_forward_pre_hook(record) for name in READERS]
    values, slopes = [], []
    task.eval()
    for batch in range(batches):
        task.loss(photographs, np.random.default_rng(batch), 3, 64).backward()
        values += [second_moment(features.detach()) for features in seen]
        slopes += [second_moment(features.grad) for features in seen if features.grad is not None]
        seen.clear()
    for hook in hooks:
        hook.remove()
    by_reader = (-1, len(READERS), *values[0].shape)
    return torch.stack(values).reshape(by_reader).sum(0), torch.stack(slopes).reshape(by_reader).sum(0)


def second_moment(features: Tensor) -> Tensor:
    """Each patch counts once: those with little noise would otherwise rule."""
    rows = nn.functional.normalize(features.double().flatten(1)).reshape(*features.shape[:2], -1)
    return (rows @ rows.mT).sum(0).cpu()


def balanced_truncation(values: Tensor, slopes: Tensor, rank: int) -> tuple[Tensor, Tensor]:
    """The P and Q of that rank for which x - Q P x matters least, where features vary as `values` and count as `slopes`."""
    root = torch.linalg.cholesky(values + 1e-9 * values.trace() * torch.eye(len(values)))
    directions = torch.linalg.eigh(root.T @ slopes @ root).eigenvectors[:, -rank:]
    return directions.T @ root.inverse(), root @ directions
