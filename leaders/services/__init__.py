from leaders.services.appointing import appoint_leader, dismiss_leader

__all__ = ["appoint_leader", "dismiss_leader"]
