"""What `admin.restoring` must know to bring a centre's backup back."""

from cems_core.admin.restoring import Application
from cems_core.centre.config import CentreConfig
from cems_core.centre.store.schema import FORMATS, METADATA, SHARED
from cems_core.config.general import SiteTable

CENTRE = Application(CentreConfig, SiteTable, lambda: (*SHARED, *METADATA.sorted_tables), FORMATS)
