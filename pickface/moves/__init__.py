"""Makes the work list: the steps that take a crew from the present stock to a plan. Start at `work_list.py`."""
