# systemd looks in lib/, whatever the architecture's library folder is.
install(FILES stickyd.service DESTINATION lib/systemd/system)
