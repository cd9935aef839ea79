"""Files, replay, explanations and the recorded corpus. Private: import `expost` instead."""
