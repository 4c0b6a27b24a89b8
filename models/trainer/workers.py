"""More processes that each add a batch to a step. Small convolutions gain far less from threads."""
from __future__ import annotations

import multiprocessing
import time
from multiprocessing.connection import Connection
from typing import Callable

import torch
from torch import Tensor, nn

# From a step's number and a worker's, to the loss of its batch.
Loss = Callable[[int, int], Tensor]


class Workers:
    """Worker 0 is the calling process. The others are forked from it, and see its weights in shared memory."""

    def __init__(self, model: nn.Module, loss: Loss, count: int) -> None:
        if count > 1 and next(model.parameters()).is_cuda:
            raise ValueError("--workers is for training without a GPU")
        self.model, self.loss, self.count = model, loss, count
        self.seconds = 0.0  # that the other processes spent on the last step
        self.others: list[tuple[Connection, list[Tensor]]] = []
        for worker in range(1, count):
            model.share_memory()
            gradients = [torch.zeros_like(weight).share_memory_() for weight in model.parameters()]
            ours, theirs = multiprocessing.Pipe()
            forking = multiprocessing.get_context("fork")
            forking.Process(target=self.serve, args=(worker, ours, theirs, gradients), daemon=True).start()
            theirs.close()
            self.others.append((ours, gradients))

    def backward(self, step: int) -> float:
        """Leaves the clipped gradients' sum in the model. Gives the mean loss."""
        for pipe, _ in self.others:
            pipe.send(step)
        total, self.seconds = self.differentiate(step, 0), 0.0
        for pipe, gradients in self.others:
            loss, spent = pipe.recv()
            total, self.seconds = total + loss, self.seconds + spent
            for weight, gradient in zip(self.model.parameters(), gradients):
                weight.grad = gradient.clone() if weight.grad is None else weight.grad.add_(gradient)
        return total

    def differentiate(self, step: int, worker: int) -> float:
        self.model.zero_grad(set_to_none=True)
        loss = self.loss(step, worker)
        loss.backward()

        # Each batch by itself, so that one bad patch does not drown the other batches.
        nn.utils.clip_grad_norm_(self.model.parameters(), 1 / self.count)
        return float(loss.detach()) / self.count

    def serve(self, worker: int, callers_end: Connection, pipe: Connection, gradients: list[Tensor]) -> None:
        callers_end.close()
        while True:
            try:
                step = pipe.recv()
            except EOFError:
                return
            started = time.process_time()
            loss = self.differentiate(step, worker)
            for weight, gradient in zip(self.model.parameters(), gradients):
                gradient.zero_() if weight.grad is None else gradient.copy_(weight.grad)
            pipe.send((loss, time.process_time() - started))
