"""Model-written auction rules kept unread, for measurement only."""
