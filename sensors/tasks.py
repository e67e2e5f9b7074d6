from dss.celery import app


@app.task
def poll_feeds() -> None:
    from sensors.services.feeds import poll_due_feeds

    poll_due_feeds()


@app.task
def play_replays() -> None:
    from sensors.services.replays import advance_replays

    advance_replays()


@app.task
def simulate_demo_stations() -> None:
    from sensors.demo import keep_stations_alive

    keep_stations_alive()


@app.task
def forget_old_news() -> None:
    from sensors.services.bulletins import forget_old_bulletins
    from sensors.services.readings import forget_old_readings

    forget_old_readings()
    forget_old_bulletins()
