//go:build !linux

package wire

import (
	"errors"
	"net"
)

// NewDirect fails: direct lines go with shared memory.
func NewDirect(connection net.Conn, _ int) (StreamCloser, error) {
	return nil, errors.Join(errors.ErrUnsupported, connection.Close())
}
