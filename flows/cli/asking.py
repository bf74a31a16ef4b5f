"""Asks on a terminal the multiple-choice questions that `init` has about the user's files."""

import click

from transforms.reading.questions import Answer, Question


def ask(question: Question) -> Answer | None:
    """Returns the chosen answer, or None if the user leaves the question open. Enter takes the proposal, if any."""
    answers = [*question.answers, *question.unlikely]
    choices = [f"  {number}. {answer.label}" for number, answer in enumerate(answers, start=1)]
    click.echo("\n".join(["", question.text, *choices, "  0. leave it open"]), err=True)
    default = 1 if question.has_proposal else None
    if not (number := click.prompt("Your choice", default, type=click.IntRange(0, len(answers)), err=True)):
        return None
    if (answer := answers[number - 1]).needs_number:
        amount = click.prompt("The number", type=click.FloatRange(0, 1e12, min_open=True), err=True)
        return answer._replace(value=dict.fromkeys(answer.value, amount))
    return answer
