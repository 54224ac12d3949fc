"""Reading a report as its text and elements."""

from lxml import html

from ritornello.views.report import to_report


def page_of(result):
    return html.fromstring(to_report([result]))


def text_of(element):
    return " ".join(element.text_content().split())
