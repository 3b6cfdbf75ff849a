import math

import pytest

import wakeline
from wakeline.model.marks import Annotation, Stretch, marked_stretches
from wakeline.study.design import read_design

CLEAN = "subject,file,condition,start,end,baseline,score\nAda,a.edf,rest,0.5,60,yes,1.25\nAda,a.edf,task,60,,,\n"  # noqa: E501
SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "german": CLEAN.replace(",", ";").replace("0.5", "0,5").replace("1.25", "1,25").encode(),
    "title and blanks": ("My study,,\n\n" + CLEAN.replace("\n", "\r\n,,,\r\n")).encode(),
    "spaces": CLEAN.replace(",", " , ").encode(),
    "case": CLEAN.replace("subject", "SUBJECT").replace("\nAda,a.edf,t", "\nada,a.edf,t").encode(),
    "units": CLEAN.replace("start,end", "Start (s),end_s").replace("yes", "TRUE").encode(),
    "quoted": "\n".join('"' + row.replace(",", '","') + '"' for row in CLEAN.split()).encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(form, tmp_path):
    (tmp_path / "t.csv").write_bytes(SAVED[form])
    design = read_design(tmp_path / "t.csv")
    assert [(it.subject, it.path, it.stretch) for it in design.entries] == [
        ("Ada", tmp_path / "a.edf", Stretch("rest", 0.5, 60, True)),
        ("Ada", tmp_path / "a.edf", Stretch("task", 60, math.inf)),
    ]
    assert (design.scores, design.warnings) == ({"score": {"Ada": 1.25}}, [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "needs a header"),
        ("name,file\na,a.edf", "needs a header with the columns subject"),
        ("subject,file\n", "no rows"),
        ("subject,file,file\na,b,c", "'file' twice"),
        ("subject,file\n,a.edf", "line 2: subject is empty"),
        ("subject,file\na,a.edf,rest", "more cells"),
        ("subject,file,start\na,a.edf,5", "no condition"),
        ("subject,file,condition,start\n\na,a.edf,x,3:00", "line 3: start must be a plain number"),
        ('subject,file,condition,end\na,a.edf,x,"1,200"', "no mark for thousands"),
        ("subject;file;condition;end\na;a.edf;x;1.200", "no mark for thousands"),
        ("subject,file,condition,start,end\na,a.edf,x,9,3", "before end"),
        ("subject,file,baseline\na,a.edf,0:60", "yes, no or empty"),
        ("subject,file,score\na,a.edf,1\na,b.edf,2", "second, different score"),
        ("subject,condition,x\na,p,1\na,P,2", "second x for p"),
        ("subject,condition,x\na,p,1\na,q,2\nb,p,3 uV", "x must be a plain number"),
        ("subject,condition,x\na,p,1\nb,p,2", "only the condition 'p'"),
        ("subject,condition,note\na,p,fine", "nor a column of numbers"),
        ("subject,file,condition\na,gone.edf,p", "gone.edf: No such file"),
    ],
)
def test_a_faulty_table_is_refused_with_its_line(text, message, tmp_path):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(wakeline.InputError, match=message):
        wakeline.compare(tmp_path / "t.csv")


def test_summary_rows_and_unused_columns_are_named(tmp_path):
    rows = "subject,condition,x,note\nMax,p,1,ok\nMax,q,2,\n"
    (tmp_path / "t.csv").write_text(rows)
    assert wakeline.compare(tmp_path / "t.csv").summary["subjects"] == ["Max"]
    (tmp_path / "t.csv").write_text(rows.replace("Max", "a") + "Mean,p,1,\nSD,p,0,\n")
    summary = wakeline.compare(tmp_path / "t.csv").summary
    assert summary["subjects"] == ["a"]
    assert [text.split(": ")[-1] for text in summary["warnings"][1:]] == ["Mean, SD.", "note."]


def test_a_mark_with_no_length_lasts_until_the_next():
    marks = [(30, 0, "b"), (0, 0, "a"), (35, 2, "BAD_blink"), (50, 0, "End"), (60, 5, "a")]
    marks += [(70, 0, "c"), (70, 0, "d")]
    found = marked_stretches(Annotation(*mark) for mark in marks)
    assert [(it.condition, it.start_s, it.end_s) for it in found] == [
        ("a", 0, 30),
        ("b", 30, 50),
        ("a", 60, 65),
        ("c", 70, math.inf),
        ("d", 70, math.inf),
    ]
