"""What headings mean, in the languages that tables are commonly kept in.

A word only ever adds to the evidence of a table's numbers. Where a heading is in none of these
lists and the numbers leave a doubt, the table is refused.
"""

import functools
import itertools
import re
import unicodedata
from collections.abc import Sequence

_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])")
_TOKEN = re.compile(r"[\u3040-\u9fff\uac00-\ud7af%]|[^\W\d_\u3040-\u9fff\uac00-\ud7af]+|\d+")
_LONGEST = 200  # characters of a heading that are looked at


def tokens(name: str) -> list[str]:
    """A name's words and numbers, without case or accents. Each East Asian sign is a word."""
    return _spaced(name[:_LONGEST]).split()


@functools.lru_cache(maxsize=1024)
def _spaced(name: str) -> str:
    letters = unicodedata.normalize("NFKD", _CAMEL.sub(" ", name)).casefold()
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(_TOKEN.findall(unicodedata.normalize("NFC", bare)))


class Words:
    """Spaced entries: ``word`` and ``stem*`` count anywhere in a name, and ``=word`` only alone."""

    def __init__(self, entries: str) -> None:
        self._entries = entries.split()

    @functools.cached_property
    def _pattern(self) -> re.Pattern[str]:
        choices = []
        for entry in sorted(self._entries, key=len, reverse=True):
            text = " ".join(tokens(entry)) + r"\S*" * entry.endswith("*")
            choices.append(f"^{text}$" if entry[0] == "=" else text)
        return re.compile(rf"(?<!\S)(?:{'|'.join(choices)})(?!\S)")

    def __contains__(self, name: str) -> bool:
        return bool(self._pattern.search(_spaced(name[:_LONGEST])))

    def removed(self, name: str) -> str:
        """The name's other words."""
        return self._pattern.sub("", _spaced(name[:_LONGEST])).strip()

    def describe(self, name: str) -> bool:
        """Whether the name is one of these, with at most such words as "row" or "score" added."""
        return name in self and not _FILLER.removed(self.removed(name))


_FILLER = Words(
    """row rows col cols column columns grand win wins rate winrate wr % score payoff payoffs of
    the vs field value weighted case played number no num per match game points pts general de la
    del da do des fila columna ligne colonne linha coluna riga colonna zeile spalte по строк*
    столбц* 行 列 值 値 胜率 勝率 승률"""
)

TOTALS = Words(
    """total totals totale totaal totalt totaux totales totali sum sums summe summa suma soma
    somma somme som gesamt* insgesamt overall razem ogółem łącznie celkem összesen toplam
    yhteensä jumlah tổng итого итог всего сумма общий разом усього σύνολο σ 合计 总计 總計 总和
    合計 総計 รวม कुल مجموع جمع 总 総合 全体 합계 총계 전체 المجموع"""
)
MEANS = Words(
    """mean =field =vs_field average avg ave median expected ev mittel mittelwert durchschnitt*
    schnitt ø moyenne moy media medio promedio gemiddeld* medel snitt gennemsnit średnia průměr
    átlag ortalama keskiarvo rata среднее средний средняя середнє 平均 均值 평균"""
)
EVERYTHING = Words("all alle tous tout todos todas todo tutti все margins 全部")
EXTREMES = Words(
    """min max minimum maximum minima maxima minimo maximo massimo maximin minimax maxmin minmax
    rowmin rowmax colmin colmax worst best zeilenmin* zeilenmax* spaltenmin* spaltenmax* мин макс
    минимум максимум range savage α β 最小 最大 최소 최대"""
)
STANDINGS = Words(
    """rank ranking elo rating tier points pts score winrate wr popularity share frequency
    playrate probability prob weight place platz punkte rang puntos pontos punti очки место 排名
    順位 순위"""
)
SUBTOTALS = Words("subtotal* zwischensumme sous_total 小计 小計 소계")
CRITERIA = Words("emv eol evpi regret hurwicz laplace wald")
CHANCES = Words(
    """=p =q =x =y =p_i =q_j =pi =qj =mix =nash =ne =strategy =equilibrium prob probabil*
    wahrscheinlichkeit* вероятност* 概率 確率 확률"""
)
INDEXES = Words("=id =no =nr =index =idx =year =seed =date")
MIXTURES = Words("both random rand uniform mix* and zufall* aleat* beide ambos")

SPREADS = Words(
    """sd std stdev stddev stderr sterr sem se err error errors dev deviation var variance sigma
    ci conf confidence lower upper lo hi lcb ucb moe iqr median min max pvalue p_value quantile
    wilson fehler standardfehler standardabw* stdabw abweichung varianz écart erreur desv* erro
    errore varianza odchylenie błąd afwijking sapma hata ошибка отклонение погрешность дисперсия
    σ 标准差 标准误 误差 方差 標準偏差 標準誤差 誤差 표준편차 오차"""
)
COUNTS = Words(
    """n count counts games matches played samples sample size trials runs reps episodes rounds
    obs nobs observations battles hands sets ngames num =total =gp spiele partien anzahl parties
    matchs nombre nb partidas partidos juegos jogos muestras cantidad partite incontri
    wedstrijden partijen aantal antal matcher mecze gry liczba počet zápasy maç sayısı игр игры
    партий партии матчей матчи количество 场次 场数 局数 次数 样本 对局 試合数 対戦数 回数 경기
    판수 횟수"""
)
RECORDS = Words(
    """seed trial run rep repeat repetition replicate replication iteration iter episode round
    game match sample id idx index unnamed date time timestamp duration seconds secs ms moves
    turns steps note notes comment comments lauf versuch runde datum zeit graine essai semilla
    ensayo ronda fecha semente rodada seme prova прогон раунд дата время 种子 日期 时间 試行 日付"""
)
PAYOFFS = Words(
    """payoff* utility utilities util u reward* profit* return returns score scores points pts
    value gain gains payout* surplus welfare auszahlung* nutzen gewinn punkte utilité paiement
    pago pagos utilidad* ganancia* beneficio* ganho* lucro guadagno wypłata выигрыш прибыль 收益
    得分 利得 보수"""
)
WINS = Words(
    """win wins won winning winrate* winpct winprob* wr victory victories =w sieg siege siegquote
    siegrate gewonnen gewinnrate gewinnquote victoire* gagné* victoria* ganad* ganó gana vitória*
    vittori* vinte winst overwinning* vinster vinst wygran* zwycięstw* výhr* galibiyet* kazanma
    voitot menang thắng побед победы победа винрейт перемог* νίκ* győzel* 胜 勝 勝ち 승 승리"""
)
LOSSES = Words(
    """loss losses lost lose loses defeat defeats =l niederlage* verloren défaite* perdu*
    derrota* perdid* sconfitt* perse verlies nederlagen förlust* przegran* porażk* prohr*
    mağlubiyet* tappiot kalah thua поражени* поразк* ήττ* vereség* 负 負 負け 败 敗 패 패배"""
)
DRAWS = Words(
    """draw draws tasapeli döntetlen uafgjort uavgjort egal ισοπαλία drawn drew tie ties tied
    stalemate =d =t unentschieden remis remise nul nuls nulle* égalité* empat* tablas paregg*
    patta gelijk* oavgjor* remisy remíz* beraber* seri hòa ничь* ничи* нічи* =平 平局 和局 =和
    =分 引き分け 引分 =무 무승부"""
)
RATES = Words(
    """rate rates ratio pct percent* % prob probability p share frac fraction chance winrate*
    winpct winprob* wr quote siegquote siegrate gewinnrate gewinnquote taux pourcent* tasa
    porcent* taxa tasso probabilid* probabilit* procent* odsetek oranı доля процент вероятность
    винрейт 率 률"""
)
WINNERS = Words(
    """winner* victor sieger* gewinner* gagnant* vainqueur ganador* vencedor* vincitor* winnaar
    vinnare vinder zwycięzca vítěz kazanan voittaja pemenang győztes победител* переможець 胜者
    胜方 获胜 赢家 勝者 승자"""
)
LOSERS = Words(
    """loser* verlierer* perdant* perdedor* perdente sconfitto verliezer förlorare przegrany
    poražený kaybeden проигравш* 败者 负者 负方 敗者 패자"""
)
OUTCOMES = Words(
    """result* outcome =ftr ergebnis ausgang résultat risultato esito uitslag wynik výsledek sonuç
    результат исход итог 结果 結果 勝敗 胜负 결과"""
)
MISHAPS = Words(
    """err* timeout time* abort* cancel* unfinished incomplete crash* invalid illegal tbd pending
    unknown forfeit* void fail* skip* bye walkover postponed abandon* disconnect* dnf dq other
    both fehler abbruch abgebrochen erreur annulé ошибка"""
)
STARTERS = Words("start* first began opener server serve host home pick* mover turn anzieh* 先手")
OPPONENTS = Words(
    """opp oppo opponent* opposing enemy versus vs against rival villain their them other others
    baseline adversary gegner* adversaire adversario avversario oponente tegenstander przeciwnik
    rakip soupeř ellenfél motståndare vastustaja lawan соперник* противник*
    对手 對手 对方 敌方 相手 상대"""
)
_OWN = Words("my me mine our own self you your hero eigen* mein* мой моя 我方 自分")
_AGAINST = Words("vs v versus against over beats beat gegen contre contra contro против")
SCORES = Words("score scores points pts goals goal gf ga tore buts goles gols gol счёт 比分 得分")
GOALS = Words("goals goal tore buts goles gols gol голы")
HOSTS = Words("home heim* domicile local casa mandante thuis хозяева 主队")
GUESTS = Words("away visitor visiting gast* auswärts* extérieur visitante fuori uit гости 客队")
FREQUENCIES = Words(
    """=n count counts freq frequency times occurrences =games =matches =wins =size =weight =num
    n_games n_matches num_games num_matches anzahl nombre cantidad aantal количество 次数 回数"""
)
COSTS = Words(
    """cost costs =loss years jail prison sentence delay latency regret kosten jahre coût*
    coste* costo* custo* años ans затраты издержки 成本 費用"""
)
MEASURES = Words(
    """social_welfare accuracy acc f1 auc precision recall runtime elapsed shots attempts
    missed misses length"""
)
_UNQUALIFYING = Words("for is has did final actual full time ft name side team deck total")
PLAYERS = Words(
    "player* p u row col column spieler* joueur* jugador* jogador* giocatore игрок* 玩家"
)


def stance(heading: str) -> int:
    """1 if a heading speaks of the side that keeps the table, -1 of its opponent, or else 0."""
    return -1 if heading in OPPONENTS else int(heading in _OWN)


def subject(heading: str) -> list[str]:
    """A heading's words, up to any such as "against" that turn to the other side."""
    return list(itertools.takewhile(lambda word: word not in _AGAINST, tokens(heading)))


def is_qualified(heading: str, sides: Sequence[str]) -> bool:
    """Whether a heading narrows its result to a part of the match, as "toss_winner" does."""
    for kind in WINNERS, LOSERS, OUTCOMES, WINS, LOSSES, OPPONENTS, _OWN, _UNQUALIFYING, _FILLER:
        heading = kind.removed(heading)
    return not set(tokens(heading)) <= {word for side in sides for word in tokens(side)}


def kind_of(heading: str) -> str:
    """What a list's column holds, by its heading, or "" if that does not tell."""
    if heading in {"±", "+/-"}:
        return "spread"
    if heading in WINS and heading in LOSSES:
        return "outcome"
    if heading in WINNERS and heading in DRAWS:
        return "draws"
    for kind, words in _KINDS:
        if heading in words:
            return kind
    return ""


_KINDS = [
    ("spread", SPREADS),
    ("winner", WINNERS),
    ("loser", LOSERS),
    ("outcome", OUTCOMES),
    ("draws", DRAWS),
    ("losses", LOSSES),
    ("wins", WINS),
    ("count", Words("n count size")),
    ("payoff", PAYOFFS),
    ("count", COUNTS),
    ("record", RECORDS),
]


def is_loss_rate(text: str) -> bool:
    """Whether a heading speaks of the share of games lost."""
    return text in LOSSES and text in RATES and text not in WINS


def is_win_rate(text: str) -> bool:
    """Whether a heading or a title speaks of the share of games won."""
    return (text in WINS and text in RATES) or text in _SHARES


_SHARES = Words("=prob =probability =pct =percent =percentage =%")


def cost_warning(heading: str) -> str:
    """What to say of payoffs whose heading suggests that less is better."""
    warning = "the payoffs may be costs, but more is taken to be better: if not, negate them"
    return warning * (heading in COSTS)


def speaks_for_columns(corner: str, captions: Sequence[str]) -> bool:
    """Whether a chart's cells are said to be the columns' results, or the rows' losses."""
    rows, slash, columns = corner.partition("\\")
    if LOSERS.describe(rows) or (slash and stance(rows) < 0 <= stance(columns)):
        return True
    for text in corner, *captions:
        said = [word for word in tokens(text) if word in _AXES or word in _AGAINST]
        if len(said) == 3 and said[1] in _AGAINST and said[0][0] + said[2][0] == "cr":
            return True  # the column against the row
    return any(is_loss_rate(text) and len(text) < 30 for text in (corner, *captions))


_AXES = Words("row rows col column columns")
