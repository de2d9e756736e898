"""One analysis as a Processing algorithm. Its parameters are the flags, in capitals."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingOutputMultipleLayers,
    QgsProcessingOutputString,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterString,
    QgsProperty,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt

from ..analyses.analysis import Analysis
from ..engine.messages import tr
from ..engine.problems import InputError, Problem
from ..engine.progress import Cancelled, Progress
from ..formats.parameters import Choice, File, Parameter, as_text, yes_or_no

_EXTENT = "EXTENT"


class _Styler(QgsProcessingLayerPostProcessorInterface):
    """Processing loads a layer without the style that lies beside it."""

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        layer.loadDefaultStyle()


_stylers: list[_Styler] = []  # Processing would call the base class of one that Python let go


def _definition(parameter: Parameter, overrides: bool) -> Any:
    """An override has no default here, so that leaving it out keeps the study's setting."""
    kind, head = parameter.parse, (parameter.name.upper(), parameter.caption)
    default = None if overrides else parameter.default or parameter.suggested or None
    optional = not parameter.required
    if isinstance(kind, File) and kind.role == "output_folder":
        definition = QgsProcessingParameterFolderDestination(*head)
    elif isinstance(kind, File) and kind.role == "output_file":
        definition = QgsProcessingParameterFileDestination(
            *head, "GeoPackage (*.gpkg);;JSON (*.json)"
        )
    elif isinstance(kind, File) and kind.role == "input_folder":
        definition = QgsProcessingParameterFile(*head, QgsProcessingParameterFile.Behavior.Folder)
    elif isinstance(kind, File) and not kind.inline:
        definition = QgsProcessingParameterFile(*head, optional=optional)
    elif kind is yes_or_no and not overrides:
        definition = QgsProcessingParameterBoolean(*head, yes_or_no(parameter.default))
    elif kind is yes_or_no or isinstance(kind, Choice):
        # By name, not by position, so that a later release can add choices.
        names = list(kind.labels) if isinstance(kind, Choice) else ["yes", "no"]
        definition = QgsProcessingParameterEnum(*head, names, False, default, optional, True)
    else:
        definition = QgsProcessingParameterString(*head, default, optional=optional)
    definition.setHelp(parameter.help)
    if parameter.advanced:
        definition.setFlags(definition.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return definition


class Algorithm(QgsProcessingAlgorithm):
    def __init__(self, analysis: Analysis) -> None:
        super().__init__()
        self._analysis = analysis
        self._texts: dict[str, str] = {}

    def createInstance(self) -> Algorithm:
        return Algorithm(self._analysis)

    def name(self) -> str:
        return self._analysis.name

    def displayName(self) -> str:
        return self._analysis.title

    def shortHelpString(self) -> str:
        return self._analysis.help

    def initAlgorithm(self, _: Any = None) -> None:
        for parameter in self._analysis.parameters:
            self.addParameter(_definition(parameter, parameter in self._analysis.overrides))
            if parameter.name == "region":
                title = tr("Region, as an extent")
                self.addParameter(QgsProcessingParameterExtent(_EXTENT, title, optional=True))
        self.addOutput(QgsProcessingOutputString("SUMMARY", tr("Summary")))
        self.addOutput(QgsProcessingOutputString("WARNINGS", tr("Warnings")))
        if any(parameter.name == "out" for parameter in self._analysis.parameters):
            self.addOutput(QgsProcessingOutputMultipleLayers("LAYERS", tr("Layers")))

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        """In the main thread, where layers may be touched."""
        for parameter in self._analysis.parameters:
            name = parameter.name.upper()
            value = parameters.get(name, self.parameterDefinition(name).defaultValue())
            if self.parameterDefinition(name).isDestination():
                value = self.parameterAsFileOutput(parameters, name, context)
            elif isinstance(value, QgsProperty):
                value = self.parameterAsString(parameters, name, context)
            elif isinstance(value, QgsMapLayer):
                value = value.source()
            elif value is None or str(value) == "NULL":
                value = ""
            self._texts[parameter.name] = as_text(value)
        if parameters.get(_EXTENT):
            wgs84 = QgsCoordinateReferenceSystem("EPSG:4326")
            box = self.parameterAsExtent(parameters, _EXTENT, context, wgs84)
            edges = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
            self._texts["region"] = as_text(edges)
        return True

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        if parameters.get(_EXTENT) and parameters.get("REGION"):
            return False, tr("Give the region or the extent, not both.")
        sources = (
            v.source() if isinstance(v, QgsMapLayer) else str(v) for v in parameters.values()
        )
        files, project = {Path(text.partition("|")[0]) for text in sources}, context.project()
        for layer in project.mapLayers().values() if project else ():
            edited = isinstance(layer, QgsVectorLayer) and layer.isModified()
            if edited and Path(layer.source().partition("|")[0]) in files:
                message = tr(
                    "It has unsaved edits, and Processing reads the file. Save them first."
                )
                return False, str(Problem(message, layer.name()))
        # QGIS takes one file only. An analysis checks a folder, or a list of files, itself.
        own = {
            name: __file__
            for name, value in parameters.items()
            if isinstance(definition := self.parameterDefinition(name), QgsProcessingParameterFile)
            and definition.behavior() == QgsProcessingParameterFile.Behavior.File
            and isinstance(value, str)
            and value
            and (";" in value or Path(value).is_dir())
        }
        return super().checkParameterValues(parameters | own, context)

    def processAlgorithm(
        self, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, Any]:
        shown: set[Problem] = set()
        stages = [""]

        def report(fraction: float, stage: str) -> None:
            if stage != stages[-1]:
                stages.append(stage)
                feedback.setProgressText(stage)
            feedback.setProgress(100 * fraction)

        def announce(text: str, problems: list[Problem]) -> None:
            for problem in problems:
                if not problem.fatal and problem not in shown:
                    shown.add(problem)
                    feedback.pushWarning(str(problem))
            feedback.pushInfo(text)

        progress = Progress(report, announce)
        # Direct, because this thread runs no event loop while it works.
        feedback.canceled.connect(progress.cancel, Qt.ConnectionType.DirectConnection)
        if feedback.isCanceled():
            progress.cancel()
        try:
            outcome = self._analysis.execute(self._texts, progress)
        except InputError as error:
            announce("", error.problems)
            raise QgsProcessingException(str(error)) from None
        except Cancelled:
            raise QgsProcessingException(tr("Cancelled. No result was written.")) from None
        except (OSError, MemoryError) as error:
            message = tr("Stopped, with no result written: {error}", error=error)
            raise QgsProcessingException(message) from None
        finally:
            feedback.canceled.disconnect(progress.cancel)
        announce("\n".join([*outcome.findings, *outcome.audit, outcome.summary]), outcome.warnings)

        for path, title, _ in reversed(outcome.layers):
            details = QgsProcessingContext.LayerDetails(title, context.project(), "LAYERS")
            details.forceName = True
            _stylers.append(_Styler())
            details.setPostProcessor(_stylers[-1])
            context.addLayerToLoadOnCompletion(str(path), details)
        results: dict[str, Any] = {
            definition.name(): self._texts[definition.name().lower()]
            for definition in self.destinationParameterDefinitions()
        }
        results |= {"SUMMARY": outcome.summary, "WARNINGS": "\n".join(map(str, outcome.warnings))}
        if self.outputDefinition("LAYERS"):
            results["LAYERS"] = [str(layer.path) for layer in outcome.layers]
        return results
