"""Finding one native plugin among hundreds, by typing."""

from PyQt6.QtWidgets import QTreeWidgetItem, QWidget

from warpbank._host.native import NativePlugin, search_builds

from ...session import Scan
from .basics import named, plain_tip
from .search_dialogs import SearchDialog


class PluginFinder(SearchDialog):
    """A row stands for a plugin's best build, and unfolds to show them all."""

    def __init__(self, parent: QWidget) -> None:
        headings = ["Plugin", "Maker", "Category", "Formats"]
        super().__init__(parent, "Find a plugin", "A name, a maker or a category, such as reverb", headings)
        self.resize(120 * self.fontMetrics().averageCharWidth(), self.height())
        self._scan = Scan([], 0, None)
        named(self.load, "Add").setText("Add")
        self.list.setRootIsDecorated(True)
        self.list.currentItemChanged.connect(lambda *_: self.load.setEnabled(self._current() is not None))

    def show_scan(self, scan: Scan) -> None:
        """The row that is chosen stays so."""
        self._scan = scan
        if self.isVisible():
            self._search(keep=self._current())

    def _row(self, texts: list[str], plugin: NativePlugin) -> QTreeWidgetItem:
        item = QTreeWidgetItem(texts)
        item.setToolTip(0, plain_tip(plugin.problem or plugin.id))
        if plugin.problem:
            item.setText(2, f"Broken: {plugin.problem}")
        return item

    def _search(self, keep: NativePlugin | None = None) -> None:
        self._builds, scan = search_builds(self._scan.builds, self.query.text()), self._scan
        remark = "" if scan.done == scan.count else "looking for plugins…"
        if remark and scan.count:
            remark = f"trying new plugins: {scan.done} of {scan.count}…"
        self.list.clear()
        chosen = None
        for builds in self._builds:
            formats = ", ".join(plugin.format.upper() for plugin in builds.plugins)
            item = self._row([builds.name, builds.maker, builds.category, formats], builds.plugins[0])
            self.list.addTopLevelItem(item)
            chosen = item if chosen is None or builds.plugins[0] == keep else chosen
            for plugin in builds.plugins if len(builds.plugins) > 1 else ():
                item.addChild(child := self._row([plugin.name, plugin.maker, "", plugin.format.upper()], plugin))
                chosen = child if plugin == keep != builds.plugins[0] else chosen
        for number, digits in enumerate((36, 20, 18)):
            self.list.setColumnWidth(number, digits * self.fontMetrics().averageCharWidth())
        self.list.setCurrentItem(chosen)
        self.load.setEnabled(self._current() is not None)
        self.remark.setText(remark.capitalize() or ("" if self._builds else "Nothing matches."))

    def _current(self) -> NativePlugin | None:
        """Unless it is broken."""
        index = self.list.currentIndex()
        if not index.isValid():
            return None
        row, build = (index.parent().row(), index.row()) if index.parent().isValid() else (index.row(), 0)
        plugins = self._builds[row].plugins if row < len(self._builds) else ()
        return plugins[build] if build < len(plugins) and not plugins[build].problem else None

    def _pick(self) -> None:
        if plugin := self._current():
            self.picked.emit({"type": plugin.format, "id": plugin.id})
