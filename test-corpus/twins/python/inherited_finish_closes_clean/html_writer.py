from writers import Writer


class HtmlWriter(Writer):
    def finish(self):
        self.out.write("</html>")
        super().finish()


def write_page(path):
    page = HtmlWriter(path)
    page.finish()
