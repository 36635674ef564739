package main

import (
	"fmt"
	"net/netip"

	"github.com/spf13/cobra"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// requestFlags shape the request that is made from a URL.
type requestFlags struct {
	cmd                    *cobra.Command
	method, body           string
	headers                []string
	remoteAddr, serverAddr string
}

func (f *requestFlags) register(cmd *cobra.Command) {
	f.cmd = cmd
	flags := cmd.Flags()
	flags.StringVarP(&f.method, "request", "X", "", "request `METHOD` (default GET, or POST with -d)")
	flags.StringArrayVarP(&f.headers, "header", "H", nil, "request `HEADER`, as 'Name: value' (repeatable)")
	flags.StringVarP(&f.body, "data", "d", "", "request `BODY`; give its Content-Type with -H")
	flags.StringVar(&f.remoteAddr, "remote-addr", "", "the client's `IP[:PORT]` (default 127.0.0.1)")
	flags.StringVar(&f.serverAddr, "server-addr", "", "the `IP[:PORT]` connected to (default 127.0.0.1, and the URL's port)")
}

func (f *requestFlags) request(url string) (*cgienv.Request, error) {
	method, hasBody := f.method, f.cmd.Flags().Changed("data")
	if method == "" && hasBody {
		method = "POST"
	}
	req, err := cgienv.NewRequest(method, url, f.headers...)
	if err != nil {
		return nil, err
	}
	if hasBody {
		req.SetBody(f.body)
	}
	if req.Remote, err = parseAddr("--remote-addr", f.remoteAddr, req.Remote); err != nil {
		return nil, err
	}
	req.Local, err = parseAddr("--server-addr", f.serverAddr, req.Local)
	return req, err
}

// parseAddr reads IP or IP:PORT, and takes what is left out from usual.
func parseAddr(flag, text string, usual netip.AddrPort) (netip.AddrPort, error) {
	if text == "" {
		return usual, nil
	}
	if addr, err := netip.ParseAddr(text); err == nil {
		return netip.AddrPortFrom(addr, usual.Port()), nil
	}
	addr, err := netip.ParseAddrPort(text)
	if err != nil {
		return addr, fmt.Errorf("%s %q: want an IP address with an optional port, such as 192.0.2.7 or [2001:db8::7]:443", flag, text)
	}
	return addr, nil
}
