from writers import Writer


class HtmlWriter(Writer):
    def finish(self):
        super().finish()
        self.out.write("</html>")  # expect: use-after-close


def write_page(path):
    page = HtmlWriter(path)
    page.finish()
