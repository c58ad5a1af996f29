#![no_main]

qplus_fuzz::target!();
