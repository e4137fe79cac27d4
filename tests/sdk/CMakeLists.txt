saltus_test(sdk saltus_sdk)
