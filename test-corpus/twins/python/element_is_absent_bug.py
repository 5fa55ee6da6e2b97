from xml.etree import ElementTree


def item_titles(feed):
    titles = []
    for item in ElementTree.fromstring(feed).iter("item"):
        titles.append(item.find("title").text)  # expect: null-dereference
    return titles
