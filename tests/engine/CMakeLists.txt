saltus_test(engine saltus_engine saltus_loader)
