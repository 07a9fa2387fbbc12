#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| _ = lama::fuzzing::take(data));
