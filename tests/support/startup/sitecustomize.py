import quick_start  # noqa: F401
import warm_start

warm_start.stand_in()
