from dss.registry import HighgroundApp


class RoutingConfig(HighgroundApp):
    name = "routing"

    def warm_up(self) -> None:
        from routing.network import warm_up

        warm_up()
