import quick_start  # noqa: F401
import warm_kernels

warm_kernels.stand_in()
