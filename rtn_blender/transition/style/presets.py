"""The named styles, and what each slider does at a value of 1. All of them are authored."""

from .offsets import Style

# Rows group the trunk and head, the arms, and the legs.
# fmt: off
SLIDERS = {
    "arm_swing": Style(arm_swing=0.75, elbow_play=0.4, twist=0.2),
    "bounce": Style(bounce=0.8),
    "lean": Style(lean=0.25),
    "stance_width": Style(stance_width=0.7, toe_out=0.05),
    "step_length": Style(step_length=0.42),
    "energy": Style(
        twist=0.5, head_down=-0.2, back_curl=-0.2, shoulders_up=0.06,
        elbow_bend=0.2, arm_swing=0.6, elbow_play=0.6,
        bounce=0.5, foot_lift=0.35,
    ),
}

PRESETS = {
    "angry": Style(
        lean=0.24, twist=0.5, head_down=0.1, shoulders_up=0.22, shoulders_forward=0.15,
        elbow_bend=0.85, hands_out=0.2, arm_swing=0.55, elbow_play=-0.3,
        knee_bend=0.12, bounce=0.3, foot_lift=0.25, stance_width=0.45,
    ),
    "balancing": Style(
        twist=-0.7, head_down=0.4, reeling=0.09,
        elbow_bend=-0.15, hands_out=0.82, arm_swing=-1.2, elbow_play=-0.6,
        knee_bend=0.12, bounce=-0.4, step_length=-0.2, stance_width=-0.5,
    ),
    "brisk": Style(
        lean=0.1, twist=0.4, head_down=-0.1,
        elbow_bend=1.25, hands_ahead=0.12, hands_out=-0.04, arm_swing=0.5, elbow_play=-0.3,
        bounce=-0.2, step_length=-0.2, stance_width=-0.2,
    ),
    "catwalk": Style(
        lean=-0.12, twist=0.7, head_down=-0.08, shoulders_forward=-0.15, hip_roll=0.17,
        elbow_bend=-0.1, hands_ahead=-0.2, hands_out=0.08, arm_swing=0.1,
        sway=0.6, foot_lift=0.3, step_length=0.05, stance_width=-0.7, toe_out=-0.05,
    ),
    "childlike": Style(
        head_down=-0.15, head_tilt=0.15, glancing=0.4, waddle=0.1,
        elbow_bend=-0.2, hands_out=0.42, arm_swing=0.6,
        bounce=0.7, foot_lift=0.55, step_length=-0.32, stance_width=0.3, toe_out=-0.12,
    ),
    "cold": Style(
        lean=0.05, twist=-0.8, head_down=0.3, back_curl=0.3, shoulders_up=0.4,
        shoulders_forward=0.3,
        elbow_bend=1.5, hands_ahead=0.22, hands_out=-0.35, arm_swing=-2.0, elbow_play=-1.8,
        bounce=-0.3, foot_lift=-0.2, step_length=-0.3, stance_width=-0.2,
    ),
    "drunk": Style(
        lean=-0.04, head_down=0.25, head_tilt=0.2, back_curl=0.15, reeling=0.28,
        elbow_bend=0.15, hands_out=0.24, arm_swing=-0.2, elbow_play=0.5,
        knee_bend=0.15, sway=0.7, step_length=-0.15, stance_width=0.65, stagger=0.2,
    ),
    "happy": Style(
        lean=-0.04, twist=0.5, head_down=-0.25, back_curl=-0.1, waddle=0.05,
        elbow_bend=0.4, hands_out=0.12, arm_swing=0.8, elbow_play=1.2,
        bounce=0.85, foot_lift=0.4, foot_roll=0.2,
    ),
    "heavy": Style(
        lean=-0.1, twist=0.2, head_down=0.15, waddle=0.14,
        elbow_bend=0.4, hands_out=0.3, arm_swing=-0.3,
        knee_bend=0.15, sway=0.9, foot_lift=-0.2, step_length=-0.2, stance_width=1.0, toe_out=0.3,
    ),
    "limping": Style(
        lean=0.14, head_down=0.15, shoulders_up=0.1,
        elbow_bend=0.3, hands_out=0.1, arm_swing=-0.4,
        foot_lift=-0.2, step_length=-0.2, stance_width=0.3, limp=0.28,
    ),
    "marching": Style(
        lean=-0.03, twist=-0.5, head_down=-0.12, back_curl=-0.12, shoulders_forward=-0.12,
        elbow_bend=-0.3, hands_ahead=0.08, arm_swing=1.15, elbow_play=-1.2,
        knee_bend=-0.1, foot_lift=1.05, step_length=-0.08,
    ),
    "old": Style(
        lean=0.36, twist=-0.8, head_down=-0.3, back_curl=0.6, shoulders_forward=0.15,
        elbow_bend=0.65, hands_ahead=0.02, arm_swing=-1.2, elbow_play=-0.8,
        knee_bend=0.35, bounce=-0.5, foot_lift=-0.5, foot_roll=-0.5, step_length=-0.45,
        stance_width=0.35, toe_out=0.12,
    ),
    "proud": Style(
        lean=-0.08, twist=0.2, head_down=-0.35, back_curl=-0.35, shoulders_forward=-0.3,
        elbow_bend=0.15, hands_ahead=-0.05, hands_out=0.08, arm_swing=0.2,
        knee_bend=-0.1, foot_lift=0.1, step_length=0.14, toe_out=0.1,
    ),
    "robot": Style(
        lean=-0.02, twist=-1.5, waddle=0.04,
        elbow_bend=1.12, hands_ahead=0.38, arm_swing=-1.6, elbow_play=-2.2,
        knee_bend=0.2, bounce=-1.1, foot_lift=0.4, foot_roll=-0.8, step_length=-0.2,
        stance_width=0.5, toe_out=-0.08,
    ),
    "sad": Style(
        lean=0.03, twist=-0.6, head_down=0.72, back_curl=0.35, shoulders_up=-0.15,
        shoulders_forward=0.28,
        elbow_bend=-0.2, hands_out=-0.03, arm_swing=-1.4, elbow_play=-1.2,
        bounce=-0.4, foot_lift=-0.3, step_length=-0.12,
    ),
    "scared": Style(
        lean=0.12, twist=-0.3, back_curl=0.3, shoulders_up=0.35, glancing=0.85,
        elbow_bend=1.8, hands_ahead=0.33, arm_swing=-1.6, elbow_play=-1.2,
        knee_bend=0.6, bounce=-0.4, step_length=-0.32, stance_width=0.3,
    ),
    "sneaky": Style(
        lean=0.45, head_down=-0.35, back_curl=0.2, shoulders_up=0.2, glancing=0.35,
        elbow_bend=1.2, hands_ahead=0.35, hands_out=0.14, arm_swing=-0.6,
        knee_bend=0.75, bounce=0.2, foot_lift=0.6, step_length=0.1, stance_width=0.2,
    ),
    "swagger": Style(
        lean=-0.15, twist=1.1, head_down=0.08, head_tilt=-0.12, waddle=0.1,
        elbow_bend=0.45, hands_out=0.2, arm_swing=0.5, elbow_play=0.6,
        knee_bend=0.15, bounce=0.5, sway=0.6, step_length=0.12, stance_width=0.6, toe_out=0.25,
    ),
    "tired": Style(
        lean=0.42, twist=0.2, head_down=0.15, back_curl=0.3, shoulders_up=-0.2,
        shoulders_forward=0.2, waddle=0.07, reeling=0.05,
        elbow_bend=-0.25, hands_ahead=0.03, arm_swing=-0.4, elbow_play=-0.8,
        knee_bend=0.3, bounce=0.3, sway=0.5, foot_lift=-0.5, stance_width=0.3, stagger=0.04,
    ),
    "zombie": Style(
        lean=0.08, twist=-0.3, head_tilt=0.42, shoulders_up=0.1, shoulders_forward=0.25,
        waddle=0.09,
        elbow_bend=-0.15, hands_ahead=0.86, arm_swing=-2.0, elbow_play=-1.5,
        foot_lift=-0.45, foot_roll=-0.5, step_length=-0.25, stance_width=0.5, toe_out=-0.15,
        limp=-0.1,
    ),
}
# fmt: on
