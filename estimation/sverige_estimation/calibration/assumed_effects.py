"""Modest effects for the determinants that no open table measures.

Values are on the logit scale (for the wage, in logs), one for each level of the effect's last term unless they
are given by row. The levels of each event are solved afterwards, so the known rates hold whatever stands here.
"""

from typing import Any

NEVER = -12.0

Effects = dict[str, tuple[Any, str]]

_ORIGIN_STUDY = ([0, 0, 0, -0.1, 0, -0.2, 0, 0, 0.1, 0, 0], "small differences in study by origin")


def _background(sign: float) -> Effects:
    def scaled(values: list[float]) -> list[float]:
        return [sign * value for value in values]

    return {
        "mother_education": (scaled([-0.3, 0, 0.4]), "the mother's education weighs more than the father's"),
        "father_education": (scaled([-0.2, 0, 0.25]), "children of the educated study more"),
        "family_earnings": (scaled([0, 0, 0, 0.05, 0.1]), "better-off families study a little more"),
        "origin": (scaled(_ORIGIN_STUDY[0]), _ORIGIN_STUDY[1]),
    }


_FAMILY_STAGE = [0, -1.4, 1.1, 0.3, -0.4, -2.4, -0.7, -0.7, -1.2, -2.2, -0.6, -0.6, -1.1]
_CHILD_AT_WORK = "parents of small children, mothers most, work less"

ASSUMED_EFFECTS: dict[str, Effects] = {
    "birth": {
        "marital_status:mother_age_group": (
            [
                [-2.9, -2.7, -2.4, -1.9, -1.5],
                [0] * 5,
                [0.9, 0.4, 0.2, 0.1, 0],
                [-1.5] * 5,
                [-1.4, -1.4, -1.4, -1.4, -1.2],
            ],
            "over nine births in ten are to couples, and young wives have the most",
        ),
        "married:family_earnings": (
            [[-0.1, -0.1, 0, 0.1, 0.1], [0, 0, 0, 0.05, 0.05]],
            "parental pay follows earnings",
        ),
        "married:education": ([[0.1, 0, -0.05], [0.05, 0, 0.05]], "small differences by education"),
        "married:working": ([[0, 0.15], [0, 0.05]], "parental pay rewards having work first"),
        "enrolled": ([0, -0.7], "students put off children"),
        "family_stage": (_FAMILY_STAGE, "the two-child norm; no table of births by parity was found"),
        "origin": (
            [0, 0, -0.05, -0.05, 0.1, 0.5, 0.3, 0.3, 0, 0, -0.05],
            "no table of births by mother's origin was found",
        ),
    },
    "study_completion": {
        "course:study_years": (
            [
                [NEVER] * 11,
                [*[NEVER] * 9, 4, 1],
                [NEVER, NEVER, NEVER, 1.6, *[0.3] * 7],
                [NEVER, -2, *[-0.2] * 9],
                [NEVER, NEVER, NEVER, -0.4, -0.3, *[0.2] * 6],
                [*[NEVER] * 4, -1, *[0] * 6],
            ],
            "nine, three, two, three and four years, and some take longer",
        ),
        "sex": ([0, 0.2], "women finish a little sooner"),
        **_background(0.5),
    },
    "study_dropout": {
        "course:sex": (
            [[NEVER] * 2, [-1] * 2, [-2.6] * 2, [-0.7] * 2, [-1.9] * 2, [-3] * 2],
            "a starting point",
        ),
        "age_group": ([0] * 5 + [0.1, 0.3, *[0.5] * 12], "older students leave more often"),
        "marital_status": ([0, 0, 0.1, 0, 0.1], "a family competes with study"),
        "working": ([0, 0.15], "work competes with study"),
        **_background(-0.7),
    },
    "study_entry": {
        "next_course:study_age": (
            [
                [3.8, 0, -0.8, -2, *[NEVER] * 10],
                [*[NEVER] * 4, -2.2, -2.3, -2.4, -2.6, -2.8, -3, -3.3, -3.8, -4.6, -6],
                [NEVER, NEVER, -3, -1.9, -1.7, -1.9, -2.2, -2.6, -3, -3.4, -3.9, -4.4, -5.1, -6.5],
                [*[NEVER] * 6, -5, -4.8, -4.8, -5.1, -5.6, -6.3, -7, -8.5],
            ],
            "nearly all go on to gymnasium, and entry to later courses fades with age; no enrolment table was found",
        ),
        "next_course:enrolled_last_year": (
            [[0, 0], [0, -0.5], [0, 0.1], [0, 0.8]],
            "graduates often go straight on",
        ),
        "marital_status": ([0, -0.1, -0.2, 0, 0], "a family competes with study"),
        "working": ([0, -0.3], "those with work return to study less"),
        **_background(1),
    },
    "work_at_start": {
        "enrolled": ([0, -1.2], "many students work a little, most not at all"),
        "sex:youngest_child": ([[0.1, 0.2, 0.2, 0.2, 0], [-0.3, 0, 0.1, 0.15, 0]], _CHILD_AT_WORK),
        "children": ([0, 0.1, 0.2, -0.1], "large families work less"),
        "marital_status": ([0, 0.45, 0.45, 0, 0], "those in couples work more often"),
    },
    "work": {
        "last_work": (
            [-2.6, -1.7, 1.3, 2.6],
            "no panel was found; nearly all who work also work the next year",
        ),
        "enrolled_last_year": ([0, 0.5], "those who finish a course move into work"),
        "regional_unemployment": (-3.0, "work is harder to find where unemployment is above the nation's"),
    },
    "unemployment_at_start": {"enrolled": ([0, -2.0], "full-time students seldom register as unemployed")},
    "unemployment": {
        "last_work": ([-1.2, 1.4, 0.8, 1.0], "unemployment persists, and those who lose work seek it"),
        "enrolled_last_year": ([0, 0.6], "those who finish a course seek work"),
        "regional_unemployment": (2.0, "unemployment is regional"),
    },
    "full_time_at_start": {
        "sex:career_stage": (
            [[-1.5, 0.5, 1.3, 1.8, 2, 1.9, 1.2, -1], [-1.8, 0, 0.8, 1.1, 1.2, 1.2, 0.6, -1.3]],
            "no table of hours was found; the young, the old and women work part time more",
        ),
        "education": ([-0.2, 0, 0.2], "the educated work full time more"),
        "enrolled": ([0, -2.2], "students work part time"),
        "sex:youngest_child": ([[-0.3, 0, 0, 0, 0], [-1.2, -0.5, -0.2, 0, 0]], _CHILD_AT_WORK),
        "children": ([0, 0, 0, -0.15], "large families work less"),
        "marital_status": ([0, 0.1, 0.1, 0, 0], "those in couples work a little more"),
        "foreign_born": ([0, -0.1], "the foreign-born work part of the year more"),
        "residence": ([-2, -0.7, -0.5, -0.3, -0.15, 0], "new arrivals work part of the year"),
    },
    "full_time": {
        "last_weeks": (
            [-2.9, -3.2, -2.8, -2.4, -1.9, -1.2, 2.0],
            "hours persist, and few work the whole of their first year",
        ),
        "enrolled_last_year": ([0, 0.5], "those who finish a course go full time"),
        "regional_unemployment": (-1.0, "there are fewer hours where unemployment is high"),
    },
    "wage": {
        "enrolled": ([0, -0.15], "students' jobs pay less"),
        "origin": (
            [0, 0, 0, -0.06, -0.06, -0.12, -0.1, -0.1, -0.06, -0.06, 0],
            "no table of pay by origin was found",
        ),
        "residence": ([-0.12, -0.1, -0.08, -0.05, -0.03, 0], "pay catches up with years in Sweden"),
        "regional_unemployment": (-0.5, "pay is a little lower where unemployment is high"),
    },
    "seeking_partner": {
        "children": ([0, -0.2, -0.3, -0.5], "lone parents form couples less often"),
        "sex:earnings": (
            [[-0.3, -0.1, 0, 0.15, 0.3], [-0.1, 0, 0, 0.05, 0.05]],
            "earnings help, for men most",
        ),
        "education": ([-0.1, 0, 0.1], "the educated form couples a little more"),
        "marital_status": ([0, 0, 0, -0.4, 0.2], "the divorced find new partners sooner than the widowed"),
        "working": ([0, 0.2], "work brings people together"),
    },
    "marriage": {
        "years_in_status": ([-0.9, 0, 0.3, 0.1, -0.3, -0.5], "couples marry after some years, or not at all"),
        "youngest_child": ([0.3, 0.15, 0, 0, 0], "a child prompts marriage"),
        "children": ([0, 0, 0.1, 0.1], "a child prompts marriage"),
        "children_before_union": ([0, -0.15], "stepfamilies marry less"),
        "family_earnings": ([-0.2, -0.1, 0, 0.1, 0.2], "the better-off marry more"),
        "education": ([-0.1, 0, 0.2], "the educated marry more"),
        "earnings_gap": ([0.05, 0, -0.05], "a small effect of the paper's determinant"),
        "education_gap": ([0, 0.05, -0.05], "a small effect of the paper's determinant"),
        "age_gap": ([-0.1, 0, 0], "a small effect of the paper's determinant"),
        "couple_origin": ([0, 0.15, 0.25, 0.6], "long cohabitation is a Nordic habit"),
    },
    "divorce": {
        "married:divorce_group": (
            [[0.1, -0.3, 0.2, -0.15, 0, 0.2, 0], [0.1, 0, 0.15, 0, 0, 0.3, 0.15]],
            "children bind",
        ),
        "married:years_in_status": (
            [[0, 0.3, 0.1, -0.1, -0.3, -0.6], [-2, -0.2, 0.25, 0.15, 0, -0.3]],
            "long unions last",
        ),
        "divorce_group:family_earnings": ([0.2, 0.2, 0, -0.1, -0.15], "hardship strains couples"),
        "divorce_group:education": ([0.2, 0, -0.15], "the educated separate less"),
        "youngest_child": ([-0.6, -0.25, -0.1, 0.1, 0], "couples with an infant seldom separate"),
        "children": ([0, 0, -0.2, -0.15], "children bind"),
        "children_before_union": ([0, 0.3], "stepfamilies separate more"),
        "couple_origin": ([0, 0.25, 0.1, -0.1], "mixed couples separate more"),
    },
    "leaving_home": {
        "earnings": ([-0.2, 0, 0.2, 0.3, 0.3], "a home of one's own takes an income"),
        "course": ([0, -1, -0.5, 0, 0.9, 0.9], "pupils stay, and university students leave"),
        "mother_education": ([-0.1, 0, 0.1], "children of the educated leave sooner"),
        "father_education": ([-0.05, 0, 0.05], "children of the educated leave sooner"),
    },
    "leaving_lodgings": {
        "age_group": (
            [*[-1] * 6, -1.3, -1.5, -1.7, -1.9, -2, -2.2, *[-2.5] * 7],
            "lodgings last a few years",
        ),
        "earnings": ([-0.2, 0, 0.1, 0.2, 0.3], "a home of one's own takes an income"),
    },
    "emigration": {
        "couple_origin": ([-0.2, 0.5, -0.7, 0], "a Swedish-born partner is a tie to Sweden"),
        "emigration_group": ([0, -0.4, 0, -0.3], "couples leave less than single persons"),
        "emigration_group:working": ([[0, -0.6], [0, -0.5], [0, -0.7], [0, -0.6]], "work is a tie to Sweden"),
        "emigration_group:education": ([-0.1, 0, 0.3], "the educated are more mobile"),
        "moves": ([0, 0.1, 0.15, 0.2], "those who have moved move again"),
    },
    "move": {
        "sex": ([0, 0.05], "a small effect of the paper's determinant"),
        "oldest_child": ([0.1, 0, -0.15, -0.2, 0], "school ties families to a place"),
        "children": ([0, 0, -0.1, -0.15], "large families move less"),
        "education": ([-0.1, 0, 0.2], "the educated move more"),
        "enrolled": ([0, 0.3], "students move for their courses"),
        "residence": ([0, 0.6, 0.45, 0.25, 0.1, 0], "immigrants often move on from their first place"),
        "origin": (
            [0, 0.05, 0.05, 0.05, 0.05, *[0.15] * 4, 0.05, 0.05],
            "the foreign-born have fewer local ties",
        ),
        "working": ([0, -0.25], "work is a tie to the place"),
        "family_earnings": ([0, 0.05, 0, 0, 0.05], "a small effect of the paper's determinant"),
        "years_in_dwelling": ([0.2, 0.2, 0, -0.3, -0.7], "the longer in a home, the less likely to leave"),
        "moves": ([-0.5, 0, 0.1, 0.15], "those who have moved move again"),
        "tenancy": ([0, 1.5], "those who must find a home anyway go further more often"),
        "regional_unemployment": (2.0, "people leave regions with high unemployment"),
    },
    "local_move": {
        "age_group": (
            [*[-1.7] * 5, -1.8, -2.1, -2.4, -2.6, -2.8, -2.9, -3, -3.1, -3.1, -3.2, -3.1, -2.9, -2.6, -2.4],
            "no table of moves within municipalities was found; the age pattern is that of other moves, flatter",
        ),
        "youngest_child": ([0.3, 0, -0.1, -0.1, 0], "a new child needs room"),
        "years_in_dwelling": ([0, 0.1, 0, -0.2, -0.5], "the longer in a home, the less likely to leave"),
    },
    "sharing_home": {
        "age_group": (
            [*[-1.2] * 6, -1.3, -1.4, *[-1.5] * 5, *[-1.7] * 6],
            "the young share more; the level is calibrated",
        ),
        "foreign_born": ([0, 0.8], "the foreign-born share homes more"),
    },
    "taking_lodger": {
        "age_group": ([*[-1.4] * 7, *[-3] * 6, *[-3.8] * 6], "enough hosts that most who would share can"),
        "foreign_born": ([0, 1.1], "the foreign-born share homes more"),
        "youngest_child": ([-0.8, -0.8, -0.6, -0.3, 0], "families with small children seldom take anyone in"),
        "household_size": ([0, -0.1, -0.3, -0.5, -1.0], "larger households have less room"),
    },
    "death": {
        "adult_age:marital_status": (
            [[0.4, 0, -0.1, 0.3, 0.35], [0.35, 0, -0.05, 0.2, 0.3], [0.12, 0, 0, 0.08, 0.12]],
            "those in couples live longer, and the gap narrows with age",
        ),
        "adult_age:family_earnings": (
            [[0.2, 0.15, 0, -0.1, -0.2], [0.05, 0, 0, -0.05, -0.1], [0] * 5],
            "the better-off live longer",
        ),
        "adult_age:education": (
            [[0.25, 0, -0.3], [0.12, 0, -0.2], [0.05, 0, -0.08]],
            "the educated live longer",
        ),
        "adult_age:working": ([[0, -0.6], [0, -0.3], [0, 0]], "ill health ends work"),
    },
}
