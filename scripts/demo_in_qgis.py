"""Run by QGIS at start-up: installs the plugin from its zip and opens the example."""

import os

import pyplugin_installer
import qgis.utils

pyplugin_installer.instance().installFromZipFile(os.environ["IKATA_ZIP"])
qgis.utils.plugins["ikata_hazard_plugin"].show_dock().open_example()
