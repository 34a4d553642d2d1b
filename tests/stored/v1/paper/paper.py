from replicate import Erratum, Figure, NotReproduced, Panel, Paper, coexistence, dispersion

paper = Paper("stored", title="A stored paper")
paper.note("Section 1", "An index is wrong.")
paper.unverifiable("vague", "Section 3", printed="chaos", missing="the parameters")


@paper.table(
    "Table 1", printed="B | v\n 3 | 1.50\n 4 | 4.00", expect=Erratum("B | v\n 4 | 2.00", cause="B for B/A")
)
def steady_state(feed):
    return coexistence(paper.model.at(B=feed)).state


@paper.claim("Section 2", printed="-0.70", expect=NotReproduced("-0.60"))
def trace():
    return coexistence(paper.model).trace


@paper.figure("Figure 1")
def growth():
    return Figure(Panel().plot(dispersion(coexistence(paper.model))))
