use std::env;
use std::process::ExitCode;

fn main() -> ExitCode {
    // Mesa's device-select layer looks for a Wayland display, and on a headless machine prints
    // "error: XDG_RUNTIME_DIR is invalid" twice in every run that succeeds. Fernery picks its own adapter.
    if ["XDG_RUNTIME_DIR", "MESA_VK_DEVICE_SELECT"].iter().all(|name| env::var_os(name).is_none()) {
        // SAFETY: no other thread exists yet, so nothing can be reading the environment.
        unsafe { env::set_var("NODEVICE_SELECT", "1") };
    }
    fernery::run_command_line()
}
