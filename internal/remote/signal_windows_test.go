package remote

import "os"

func signalSelf(string) { os.Exit(killedStatus) }
