from dss.celery import app
from dss.field import positions


@app.task
def forget_old_positions() -> None:
    positions.forget_old_positions()
