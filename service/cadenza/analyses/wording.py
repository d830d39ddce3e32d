"""The verdict on warm-up and drift in a user's words, the same live and in the report."""

from cadenza.report.wording import clock
from cadenza_kernels.attractor.course import NOTICEABLE, Course, Drift, WarmUp


def course_headline(course: Course) -> str:
    if course.warm_up is WarmUp.TOO_EARLY:
        return "Too early to tell"
    if course.warm_up is WarmUp.ONGOING:
        return "Still changing"
    if course.change is None:
        return "Warm-up over"
    pattern = "no clear drift" if course.change >= NOTICEABLE else "pattern steady"
    if course.drift is Drift.DRIFTING:
        pattern = "pattern drifting"
    return pattern.capitalize() if course.warm_up is WarmUp.NONE else f"Warm-up over; {pattern}"


def course_reading(course: Course) -> str:
    if course.warm_up is WarmUp.TOO_EARLY:
        return "Telling warm-up or drift from chance takes about 90 seconds of steady movement."
    if course.warm_up is WarmUp.ONGOING:
        return (
            "The pattern has been changing since the start and has not clearly levelled off, "
            "so warm-up cannot yet be told from drift."
        )
    start = "No warm-up shows."
    if course.warm_up_end_s is not None:
        start = (
            f"The pattern settled about {clock(round(course.warm_up_end_s, -1))} after the start."
        )
    if course.change is None:
        return f"{start} Too little has followed to tell whether it drifts."
    since = "Since then it" if course.warm_up is WarmUp.ENDED else "The pattern"
    if course.drift is Drift.DRIFTING:
        return (
            f"{start} {since} has drifted by {100 * course.change:.0f}\u00a0% of its size. "
            "Fatigue, a change of pace or a slipping sensor can do that."
        )
    if course.change >= NOTICEABLE:
        return f"{start} {since} has varied, but with no more trend than chance gives."
    return f"{start} {since} has shifted by less than {100 * NOTICEABLE:.0f}\u00a0% of its size."
