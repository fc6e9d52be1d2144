"""Plans of the sample files, made without building them."""

from rigport.core.reporting.report import Report
from rigport.importers import forge, rigsheet, skelform
from rigport.scene.plan.rig import Destination

from . import files

IMPORTERS = {"forge": forge.IMPORTER, "skelform": skelform.IMPORTER, "rigsheet": rigsheet.IMPORTER}
NEW_FILE = Destination()


def of_file(kind, path, destination=NEW_FILE, **options):
    importer = IMPORTERS[kind]
    settings = importer.file_format.import_settings(**options)
    report = Report()
    return importer.plan(importer.file_format.read(path, settings, report), settings, destination, report)


def of_sample(kind, folder, destination=NEW_FILE, **options):
    return of_file(kind, files.write_sample(kind, folder), destination, **options)


def named(planned, name):
    (found,) = [each for each in planned if each.name == name]
    return found


def curve(clip, bone, attribute, component=0):
    (found,) = [each for each in clip.curves if each.target == (bone, attribute, component)]
    return found
