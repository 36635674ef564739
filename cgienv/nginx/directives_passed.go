package nginx

import (
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/syntax"
)

// passedOverSpecs are the directives that tune nginx without changing what becomes of a request.
func passedOverSpecs() map[string]spec {
	onOff := func(where context) spec { return takes(where, 1, 1, nil).asFlag() }
	return map[string]spec{
		"events mail stream": takes(inMain, 0, 0, nil).withBlock(),
		"daemon master_process pcre_jit quic_bpf ssl_object_cache_inheritable": onOff(inMain),
		`debug_points google_perftools_profiles lock_file pid timer_resolution worker_priority worker_processes
		worker_rlimit_core worker_rlimit_nofile worker_shutdown_timeout working_directory`: takes(inMain, 1, 1, nil),
		"env load_module ssl_engine thread_pool worker_cpu_affinity": takes(inMain, 1, manyArgs, nil).repeated(),
		"error_log": takes(inMain|inAnyLevel, 1, manyArgs, nil).repeated(),

		`http2_recv_buffer_size map_hash_bucket_size map_hash_max_size server_names_hash_bucket_size
		server_names_hash_max_size variables_hash_bucket_size variables_hash_max_size`: takes(inHTTP, 1, 1, nil),
		`degradation fastcgi_cache_path geoip_city geoip_country geoip_org geoip_proxy geoip_proxy_recursive
		limit_conn_zone limit_req_zone log_format perl_modules perl_require`: takes(inHTTP, 1, manyArgs, nil).repeated(),
		"charset_map": takes(inHTTP, 2, 2, nil).withBlock().repeated(),

		`http3 http3_hq quic_gso quic_retry ssl_certificate_compression ssl_early_data ssl_prefer_server_ciphers
		ssl_session_tickets ssl_stapling ssl_stapling_verify`: onOff(aboveLocations),
		`connection_pool_size http2_body_preread_size http2_max_concurrent_streams http2_pool_size
		http2_streams_index_size http3_max_concurrent_streams http3_stream_buffer_size quic_active_connection_id_limit
		quic_host_key request_pool_size ssl_buffer_size ssl_client_certificate ssl_crl ssl_dhparam
		ssl_ecdh_curve ssl_ocsp ssl_ocsp_responder ssl_password_file ssl_session_timeout ssl_stapling_file
		ssl_stapling_responder ssl_trusted_certificate ssl_verify_depth`: takes(aboveLocations, 1, 1, nil),
		`http2_idle_timeout http2_max_concurrent_pushes http2_max_field_size http2_max_header_size http2_max_requests
		http2_recv_timeout ssl_ech_file ssl_ocsp_cache ssl_session_ticket_key`: takes(aboveLocations, 1, 1, nil).repeated(),
		"ssl_certificate_cache ssl_conf_command ssl_session_cache": takes(aboveLocations, 1, manyArgs, nil).repeated(),

		`aio_write autoindex_exact_size autoindex_localtime chunked_transfer_encoding client_body_in_single_buffer
		create_full_put_path fastcgi_cache_background_update fastcgi_cache_lock fastcgi_cache_revalidate
		fastcgi_force_ranges fastcgi_ignore_client_abort fastcgi_keep_conn fastcgi_request_buffering
		fastcgi_socket_keepalive gzip_no_buffer image_filter_interlace image_filter_transparency limit_conn_dry_run
		limit_req_dry_run log_not_found log_subrequest mirror_request_body mp4_start_key_frame msie_padding
		open_file_cache_errors open_file_cache_events reset_timedout_connection ssi_ignore_recycled_buffers
		ssi_last_modified ssi_silent_errors sub_filter_last_modified sub_filter_once tcp_nodelay tcp_nopush
		xml_external_entities xslt_last_modified`: onOff(inAnyLevel),
		`client_body_buffer_size fastcgi_buffer_size fastcgi_busy_buffers_size fastcgi_max_temp_file_size
		fastcgi_temp_file_write_size`: takes(inAnyLevel, 1, 1, checkSizes),
		`aio auth_delay client_body_in_file_only directio directio_alignment fastcgi_cache_key fastcgi_cache_lock_age fastcgi_cache_lock_timeout
		fastcgi_cache_max_range_offset fastcgi_cache_min_uses fastcgi_next_upstream_timeout
		fastcgi_next_upstream_tries fastcgi_send_lowat fastcgi_socket_rcvbuf fastcgi_socket_sndbuf
		gzip_hash gzip_http_version gzip_window http2_chunk_size if_modified_since
		image_filter_buffer keepalive_min_timeout keepalive_requests keepalive_time limit_conn_log_level
		limit_conn_status limit_req_log_level limit_req_status lingering_close lingering_time lingering_timeout
		max_ranges min_delete_depth mp4_buffer_size mp4_max_buffer_size open_file_cache_min_uses open_file_cache_valid
		postpone_gzipping postpone_output read_ahead resolver_timeout secure_link secure_link_md5 secure_link_secret
		send_lowat sendfile_max_chunk server_tokens ssi_min_file_chunk ssi_value_length subrequest_output_buffer_size
		types_hash_bucket_size types_hash_max_size`: takes(inAnyLevel, 1, 1, nil),
		"fastcgi_bind open_file_cache":                               takes(inAnyLevel, 1, 2, nil),
		"fastcgi_buffers gunzip_buffers gzip_buffers output_buffers": takes(inAnyLevel, 2, 2, checkSizes),
		`addition_types ancient_browser ancient_browser_value client_body_temp_path dav_access early_hints
		fastcgi_cache_bypass fastcgi_cache_methods fastcgi_cache_use_stale fastcgi_cache_valid fastcgi_next_upstream
		fastcgi_no_cache fastcgi_store_access fastcgi_temp_path gzip_disable gzip_proxied http2_push http2_push_preload
		image_filter_jpeg_quality image_filter_sharpen image_filter_webp_quality keepalive_disable modern_browser
		modern_browser_value open_log_file_cache referer_hash_bucket_size referer_hash_max_size resolver ssi_types
		sub_filter_types userid_domain userid_expires userid_flags userid_mark userid_name userid_p3p userid_path
		userid_service xml_entities xslt_param xslt_string_param xslt_types`: takes(inAnyLevel, 1, manyArgs, nil).repeated(),

		"sendfile":                                onOff(inAnyLevelOrIf),
		"add_trailer_inherit limit_rate_after":    takes(inAnyLevelOrIf, 1, 1, nil),
		"rewrite_log uninitialized_variable_warn": onOff(inHTTP | inRewriting),
		"auth_basic_user_file":                    takes(inAnyLevel|inLimitExcept, 1, 1, nil),
	}
}

// otherUpstreams are the modules that pass a request to something other than FastCGI.
var otherUpstreams = []string{"proxy", "grpc", "memcached", "scgi", "tunnel", "uwsgi"}

// otherUpstreamSpecs are their settings, which matter only after a NAME_pass that is itself unmodelled.
func otherUpstreamSpecs() map[string]spec {
	const settings = `bind buffer_size buffering buffers busy_buffers_size cache cache_background_update cache_bypass
		cache_convert_head cache_key cache_lock cache_lock_age cache_lock_timeout cache_max_range_offset cache_methods
		cache_min_uses cache_path cache_revalidate cache_use_stale cache_valid connect_timeout cookie_domain cookie_flags
		cookie_path force_ranges gzip_flag headers_hash_bucket_size headers_hash_max_size hide_header http_version
		ignore_client_abort ignore_headers intercept_errors limit_rate max_temp_file_size method modifier1 modifier2
		next_upstream next_upstream_timeout next_upstream_tries no_cache param pass_header pass_request_body
		pass_request_headers pass_trailers read_timeout redirect request_buffering send_lowat send_timeout set_body set_header
		socket_keepalive socket_rcvbuf socket_sndbuf ssl_certificate ssl_certificate_cache ssl_certificate_key ssl_ciphers
		ssl_conf_command ssl_crl ssl_name ssl_password_file ssl_protocols ssl_server_name ssl_session_reuse
		ssl_trusted_certificate ssl_verify ssl_verify_depth store store_access string temp_file_write_size temp_path`
	specs := map[string]spec{}
	for _, module := range otherUpstreams {
		for name := range strings.FieldsSeq(settings) {
			specs[module+"_"+name] = takes(inAnyLevel, 1, manyArgs, nil).repeated()
		}
	}
	return specs
}

// notServedSpecs leave a prediction as it is, yet their author relies on them.
func notServedSpecs() map[string]spec {
	skipped := func(where context, what string) spec {
		return takes(where, 1, manyArgs, func(c *compiler, _ *scope, d *syntax.Directive) error {
			c.skipWhenServing(d, what)
			return nil
		}).repeated()
	}
	return map[string]spec{
		"limit_conn limit_req fastcgi_limit_rate": skipped(inAnyLevel, "the limit is not enforced"),
		"user":          skipped(inMain, "files are read with the rights of whoever starts the server"),
		"ssl_ciphers":   skipped(aboveLocations, "Go's choice of ciphers is offered"),
		"ssl_protocols": takes(aboveLocations, 1, manyArgs, (*compiler).tlsVersions).repeated(),
		"limit_rate":    skipped(inAnyLevelOrIf, "the limit is not enforced"),
		"add_after_body add_before_body gunzip msie_refresh sub_filter": skipped(inAnyLevel, bodyUnchanged),
		"override_charset source_charset ssi":                           skipped(inAnyLevelOrIf, bodyUnchanged),
		"mirror":                                                        skipped(inAnyLevel, "the extra request is not made"),
		"post_action":                                                   skipped(inAnyLevelOrIf, "the extra request is not made"),
		"add_trailer":                                                   skipped(inAnyLevelOrIf, headersUnchanged),
		"fastcgi_catch_stderr userid":                                   skipped(inAnyLevel, "the response is sent as it is"),
		"fastcgi_store":                                                 skipped(inAnyLevel, "nothing is stored"),
		"fastcgi_cache":                                                 takes(inAnyLevel, 1, 1, (*compiler).fastcgiCache),
	}
}

const (
	bodyUnchanged    = "response bodies are sent unchanged"
	headersUnchanged = "response headers are sent unchanged"
)

func (c *compiler) skipWhenServing(d *syntax.Directive, consequence string) {
	if !isOff(d) {
		c.notServed(d.Notef("%s is not carried out: %s", d.Name, consequence))
	}
}
