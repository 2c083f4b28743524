from gread.deploy.dashboards.boards import dashboards
from gread.deploy.files import ASSETS

for name, text in dashboards().items():
    (ASSETS / "grafana" / "dashboards" / name).write_text(text)
