"""Let a signal's shape and the noise beneath it settle together."""

from ..model import Model, best

#: With so few points, a shape and the noise can each make up for much.
FEW_POINTS = 100


def settled(model: Model, key: int, *, grow: bool = False) -> Model:
    """Refit the noise if the signal sways it, and otherwise only mark the outliers afresh."""
    return model.relaxed(key, grow=grow) if model.sways(key) else model.screened()


def shaped(model: Model, key: int, handicap: float = 0) -> Model:
    """Learn a signal's shape for as long as that lowers the score, less ``handicap``."""
    for _ in range(4):
        other = model.having(key, model.learnt(key, model.wave(key))).screened()
        if other.score > model.score + handicap:
            break
        if other.score > model.score - 5:
            return other
        model = best(other, settled(other, key))
        # Less noise can bring out a finer shape.
        if model.score > other.score - 10 - 0.02 * model.curve.t.size:
            break
    return model
