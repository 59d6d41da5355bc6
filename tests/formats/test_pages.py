"""Tables in LaTeX, in HTML and in a wiki's source."""

import numpy as np
import pytest
from table_writers import assert_same_game, reading

RATES = np.array([[0.5, 0.6, 0.35], [0.4, 0.5, 0.7], [0.65, 0.3, 0.5]])
DILEMMA = [[[3, 0], [5, 1]], [[3, 5], [0, 1]]]

CHARTS = [
    r"""\begin{table}[t] \centering % a & b \\
    \begin{tabular}{@{}l|ccc@{}} \toprule
     & \multicolumn{3}{c}{Opponent} \\ \cmidrule(lr){2-4}
     & \textsc{F} & G & W \\ \midrule
    F & -- & \cellcolor{red!20}\textbf{60\%} & 35\% \\[2pt]
    G & 40\% & -- & $70\%^{*}$ \\
    W & {\bf 65\%} & 30\% & -- \\ \bottomrule
    \end{tabular} \caption{Win rates} \end{table}""",
    r"$\begin{pmatrix} \frac{1}{2} & .6 & .35 \\ .4 & .5 & .7 \\ .65 & .3 & .5 \end{pmatrix}$",
    """<!DOCTYPE html><table><tr><td><table><thead><tr><th><th>F<th>G<th>W</thead>
    <tr><th>F<td>&mdash;<td><b>0.6</b><sup>1</sup><td>0.35<br>120
    <tr><th>G<td>0.4<td><td>0.7 <tr><th>W<td>0.65<td>0.3<td></table></table>""",
    "Text\n{| class=wikitable\n! !! F !! G !! W\n|-\n! [[Fire|F]]\n| - || style=x | 6-4 || 7-13\n"
    "|-\n! G\n| 4-6\n| -\n| ''7-3''<ref>Us</ref>\n|-\n! W\n| 13-7 || 3-7 || -\n|}",
    "| |F|G|W|\n|-|-|-|-|\n|F|-|.6<sup>1</sup>|.35<br>120|\n|G|.4|-|$\\mathbf{.7}$|\n|W|.65|.3|-|",
]
TEXTBOOKS = [
    r"""\begin{tabular}{cc|c|c|} & \multicolumn{1}{c}{} & \multicolumn{2}{c}{Bob} \\
    & & $C$ & $D$ \\ \cline{3-4} \multirow{2}*{Ann} & $C$ & $3,3$ & $0,\underline{5}$ \\
    & $D$ & $5,0$ & $1,1$ \\ \end{tabular}""",
    """<table><tr><td colspan=2 rowspan=2><th colspan=2>Bob<tr><th>C<th>D
    <tr><th rowspan=2>Ann<th>C<td>3, 3<td>0, 5<tr><th>D<td>5, 0<td>1, 1</table>""",
]


@pytest.mark.parametrize("text", CHARTS)
def test_a_chart_on_a_page(text):
    assert_same_game(reading(text).game, [RATES, RATES.T])


@pytest.mark.parametrize("text", TEXTBOOKS)
def test_cells_that_span_others(text):
    game, _ = reading(text)
    assert_same_game(game, DILEMMA)
    assert game.players == ("Ann", "Bob")


@pytest.mark.parametrize(
    "cell", [r"\sqrt{2}", r"1\frac{1}{2}", "10^{3}", r"2\times 3", "2^2", r"0.5\tiny{12}"]
)
def test_a_formula_is_never_taken_for_its_digits(cell):
    with pytest.raises(ValueError, match=r"line 2, column 2: .* is not a"):
        reading("\\begin{bmatrix} 1 & 2 & 3 \\\\\n 4 & " + cell + r" & 6 \end{bmatrix}")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CHARTS[0].partition("W & {")[0], "cut short"),
        (TEXTBOOKS[1].removesuffix("</table>"), "cut short"),
        pytest.param("<table><tr>" + "<td colspan=99>" * 21_000, "2,000,000 cells", id="spans"),
        pytest.param(
            "<table><tr>" + "<td colspan=99 rowspan=99>" * 300 + "<tr>" * 99,
            "2,000,000 cells",
            id="spans down",
        ),
        (CHARTS[0] + CHARTS[1], "2 tables"),
        ("<table><tr><td>1<td>10<sup>3</sup></table>", "'10\\^3' is not a number"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(ValueError, match=message):
        reading(text)


def test_sheet_picks_a_table():
    assert_same_game(reading(CHARTS[0] + TEXTBOOKS[0], sheet=2).game, DILEMMA)


def html(cell, style=""):
    rows = f"<tr><th><th>L<th>M<th>R<tr><th>U<td>{cell}<td>-1<td>4<tr><th>D<td>-2<td>5<td>1"
    return f"<p>Scores</p>{style}<table>{rows}</table>"


@pytest.mark.parametrize(
    "text",
    [
        html('<span style="color: red; display: none">001</span>3'),
        html("<span hidden><span>1</span>2</span>3"),
        html('<i class="key">-</i>3', "<style>.key { display: none }</style>"),
        html("<s>2</s>3"),
        html("<del>1</del><ins>3</ins>"),
        html('3<span style="text-decoration: line-through">5</span>'),
        html("3<script>let x = 1</script><!-- 7 -->"),
        "|a|b|c|\n|-|-|-|\n|~~2~~3|-1|4|\n|-2|<del>1</del>5|<span hidden>9</span>1|",
        "\\begin{array}{ccc} 3 & -1 & 4 \\\\% 9 & 9 & 9 \\\\\n -2 & 5 & 1 % & 7\n \\end{array}",
        r"\begin{matrix} \sout{2}3 & -1 & 4 \\[-2pt] \iffalse 9&9&9 \\ \fi -2&5&1 \end{matrix}",
        r"""\begin{longtable}{lrrr} \caption{Payoffs, 2024} \\ & L & M & R \\ \endfirsthead
        \multicolumn{4}{c}{Continued} \\ & L & M & R \\ \endhead \multicolumn{4}{r}{Page 2} \\
        \endfoot \bottomrule \endlastfoot U & 3 & -1 & 4 \\ D & -2 & 5 & 1 \\ \end{longtable}""",
        r"""\begin{tabular}{llr} a & b & u \\
        \multirow[t]{3}{*}{U} & L & 3 \\ & M & -1 \\ & R & 4 \\
        & L & -2 \\ & M & 5 \\ \multirow{-3}{*}{D} & R & 1 \\ \end{tabular}""",
    ],
)
def test_only_the_text_that_a_reader_sees_counts(text):
    assert reading(text).game.payoffs[0].tolist() == [[3, -1, 4], [-2, 5, 1]]


@pytest.mark.parametrize(
    "cell",
    [
        "<span>1</span><span>3</span>",
        "<ul><li>1<li>3</ul>",
        "<div>1</div>3",
        "1<img>3",
        "2<sup>3</sup>",
    ],
)
def test_structured_text_never_joins_into_a_number(cell):
    with pytest.raises(ValueError, match="line 1, column 2"):
        reading(html(cell))


@pytest.mark.parametrize("hide", ["hidden", 'style="Display: none"', "style=visibility:hidden"])
def test_hidden_rows_and_columns_are_no_actions(hide):
    game, note = reading(
        f"<table><tr><th><th>L<th {hide}>key<th>M<th>R<tr><th>U<td>3<td {hide}>77<td>-1<td>4"
        f"<tr {hide}><th>old<td>9<td>9<td>9<td>9<tr><th>D<td>-2<td {hide}>78<td>5<td>1</table>"
    )
    assert game.actions == (("U", "D"), ("L", "M", "R"))
    assert game.payoffs[0].tolist() == [[3, -1, 4], [-2, 5, 1]]
    assert "hidden" in note


@pytest.mark.parametrize("cell", ["$1$$2$", "{3}{4}", r"$\frac{1}{2}3$", r"$1\;2$", r"1\,25"])
def test_digits_that_latex_parts_never_join(cell):
    table = r"\begin{tabular}{lccc} & L & M & R \\ U & 1 & %s & 3 \\ D & 5 & 7 & 2 \end{tabular}"
    with pytest.raises(ValueError, match="line 1, column 3"):
        reading(table % cell)
    assert reading(table % r"$12\,500$").game.payoffs[0, 0, 1] == 12_500


@pytest.mark.parametrize("cell", ["**1**2", "3`4`", "1<br><td>2", "1<br><table><tr>"])
def test_digits_that_markdown_parts_never_join(cell):
    with pytest.raises(ValueError, match="line 3, column 3"):
        reading(f"| |L|M|R|\n|-|-|-|-|\n|U|{cell}|4|5|\n|D|1|2|3|")


def test_a_cell_reaches_down_to_the_end_of_the_last_row():
    rows = "<tr><td><td>L<td>M<td>R<tr><td>U<td>1<td>7<td rowspan=2>2<tr><td>D<td>3<td>4"
    assert reading(f"<table>{rows}</table>").game.payoffs[0].tolist() == [[1, 7, 2], [3, 4, 2]]
