package calibrate

import "reflect"

// FileType returns the struct that declares the keys of a calibration file.
func FileType() reflect.Type { return reflect.TypeFor[file]() }
