# Scripts that tests/test_released.py runs, which --doctest-modules would import.
collect_ignore = ["describe_api.py", "pickles.py"]
