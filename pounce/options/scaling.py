"""Scaling of the objective and the constraints."""

from pounce.options.declaration import Group, option


class ScalingOptions(Group, title="Scaling"):
    nlp_scaling_method: str = option(
        "gradient-based",
        choices="none user-scaling gradient-based equilibration-based",
        doc="Where the scale factors of the objective and the constraints come from.",
    )
    obj_scaling_factor: float = option(
        1.0, doc="A further factor on the objective. A negative one maximizes."
    )
    nlp_scaling_max_gradient: float = option(
        100.0, above=0, doc="A function whose gradient at the start exceeds this is scaled down to it."
    )
    nlp_scaling_obj_target_gradient: float = option(
        0.0, at_least=0, doc="If positive, scale the objective so that its first gradient has this size."
    )
    nlp_scaling_constr_target_gradient: float = option(
        0.0,
        at_least=0,
        doc="If positive, scale the constraints so that their first gradients have this size.",
    )
    nlp_scaling_min_value: float = option(
        1e-8, at_least=0, doc="Smallest factor that gradient-based scaling may choose."
    )
