using System.Text.Json;
using static Replication.Gateway.SettingRule;

namespace Replication.Gateway;

/// <summary>Every setting of Sync Gateway, and what this server does with it.</summary>
internal static class SettingRules
{
    private static readonly SettingRule Origins = new(
        "a list of origins such as \"https://example.com\", with no path or closing slash, or [\"*\"]",
        value => Texts.Accepts(value) && value.AsArray().All(origin => CorsPolicy.IsOrigin((string)origin!)));

    private static readonly SettingRule HeaderNames = new(
        "a list of header names",
        value => Texts.Accepts(value) && value.AsArray().All(name => ((string)name!).All(letter => letter is >= ' ' and <= '~')));

    private static readonly SettingRule Seconds = Whole(0, int.MaxValue);
    private static readonly SettingRule Cors = Section(("origin login_origin", Origins), ("headers", HeaderNames), ("max_age", Seconds));
    private static readonly SettingRule Switch = Section(("enabled", Flag));
    private static readonly SettingRule TlsVersion = OneOf("tlsv1", "tlsv1.1", "tlsv1.2", "tlsv1.3");
    private static readonly SettingRule LogLevel = OneOf("none", "error", "warn", "info", "debug", "trace");

    private static readonly SettingRule Cache = Section(
        ("rev_cache", Section(("size shard_count max_memory_count_mb", Count), ("insert_on_write", Flag))),
        ("channel_cache", Section(
            ("max_number compact_high_watermark_pct compact_low_watermark_pct max_wait_pending max_num_pending max_wait_skipped", Count),
            ("max_length min_length expiry_seconds query_limit", Count),
            ("enable_star_channel", Flag))),
        ("max_wait_pending max_num_pending max_wait_skipped channel_cache_max_length channel_cache_min_length channel_cache_expiry", Count),
        ("enable_star_channel", Flag));

    private static readonly SettingRule DatabaseExtras = Section(
        ("user_views oidc_test_provider", Switch.Refused),
        ("api_endpoints", Section(("enable_couchbase_bucket_flush", Flag)).Refused),
        ("oidc_tls_skip_verify remote_config_tls_skip_verify guest_read_only force_api_forbidden_errors", Flag.Refused),
        ("connected_client blip_send_docs_with_channel_removal", Flag.Refused),
        ("sgr_tls_skip_verify", Flag),
        ("same_site_cookie", Text.Refused),
        ("warning_thresholds", Section(("xattr_size_bytes channels_per_doc access_and_role_grants_per_doc channels_per_user channel_name_size", Count)).Ignored),
        ("disable_clean_skipped_query use_query_resync_manager reject_writes_with_skipped_sequences", Flag.Ignored),
        ("dcp_read_buffer kv_buffer", Count.Ignored));

    private static readonly (string, SettingRule)[] LogFile =
    [
        ("enabled", Flag),
        ("collation_buffer_size", Count),
        ("rotation", Section(("max_size max_age rotated_logs_size_limit", Count), ("localtime compress", Flag), ("rotation_interval", Text))),
    ];

    private static readonly SettingRule Logging = Section(
        ("log_file_path redaction_level", Text.Ignored),
        ("console", Section([.. LogFile, ("log_level", LogLevel), ("log_keys", Texts), ("color_enabled", Flag), ("file_output", Text)]).Ignored),
        ("error warn info debug trace stats", Section(LogFile).Ignored),
        ("default", Anything.Ignored),
        ("audit", Section(
            ("enabled", Flag.Refused),
            ("rotation collation_buffer_size audit_log_file_path enabled_events", Anything.Ignored))));

    private static readonly SettingRule ServerExtras = Section(
        ("allow_dbconfig_env_vars", Flag),
        ("http2", Switch.Ignored),
        ("stats_log_frequency diagnostic_interface", Text.Ignored),
        ("stats_log_freq_secs", Count.Ignored),
        ("use_stdlib_json use_xattr_config", Flag.Ignored),
        ("serverless", Section(("enabled", Flag.Refused), ("min_config_fetch_interval", Text.Ignored))),
        ("user_queries audit_info_provider effective_user_header_name", Anything.Refused));

    public static SettingRule Database { get; } = Section(
        ("name sync user_xattr_key", Text),
        ("scopes", Named(Section(("collections", Named(Section(("sync", Text), ("import_filter", Text.Ignored))))))),
        ("allow_conflicts offline serve_insecure_attachment_types changes_request_plus disable_public_all_docs", Flag),
        ("revs_limit", Whole(1, int.MaxValue)),
        ("javascript_timeout_secs", Number(DatabaseConfig.LongestScriptSeconds)),
        ("old_rev_expiry_seconds", Number(int.MaxValue)),
        ("cors", Cors),
        ("replications", Named(DefinitionRules.Definition)),
        ("sgreplicate_enabled", Flag),
        ("sgreplicate_websocket_heartbeat_secs", Whole(0, DatabaseConfig.LongestHeartbeatSeconds)),

        // ConfiguredAccounts checks these.
        ("guest users roles allow_empty_password session_cookie_secure session_cookie_name session_cookie_http_only", Anything),
        ("send_www_authenticate_header disable_password_auth oidc local_jwt", Anything),

        ("server username password", Text.Dropped),
        ("pool bucket certpath keypath cacertpath feed_type import_filter created_at updated_at", Text.Ignored),
        ("kv_tls_port max_concurrent_query_ops import_partitions rev_cache_size view_query_timeout_secs num_index_replicas", Count.Ignored),
        ("bucket_op_timeout_ms slow_query_warning_threshold query_pagination_limit client_partition_window_secs", Count.Ignored),
        ("local_doc_expiry_secs", Count.Ignored),
        ("import_backup_old_rev enable_shared_bucket_access use_views suspendable store_legacy_revtree_data", Flag.Ignored),
        ("import_docs", new SettingRule("true, false or \"continuous\"", value => Flag.Accepts(value) || OneOf("continuous").Accepts(value)).Ignored),
        ("compact_interval_days tombstone_lifetime_days", Number(DatabaseConfig.MostDays)),
        ("cache", Cache.Ignored),
        ("index", Section(("num_partitions num_replicas", Count)).Ignored),
        ("delta_sync", Section(("enabled", Flag), ("rev_max_age_seconds", Count.Ignored))),
        ("logging", Section(
            ("console", Section(("log_level", LogLevel), ("log_keys", Texts)).Ignored),
            ("audit", Section(("enabled", Flag.Refused), ("enabled_events disabled_users disabled_roles", Anything.Ignored))))),

        ("functions graphql", Named(Anything).Refused),
        ("event_handlers", Section(("document_changed db_state_changed", Anything.Refused), ("max_processes", Count.Ignored), ("wait_for_process", Text.Ignored))),
        ("unsupported", DatabaseExtras));

    /// <summary>Both forms of a server's file: they share no key with different meanings.</summary>
    public static SettingRule Server { get; } = Section(
        ("api", Section(
            ("public_interface admin_interface", Text),
            ("admin_interface_authentication compress_responses hide_product_version", Flag),
            ("https", Section(("tls_cert_path tls_key_path", Text), ("tls_minimum_version", TlsVersion))),
            ("cors", Cors),
            ("metrics_interface profile_interface server_read_timeout server_write_timeout read_header_timeout idle_timeout", Text.Ignored),
            ("metrics_interface_authentication enable_advanced_auth_dp pretty", Flag.Ignored),
            ("max_connections", Count.Ignored))),
        ("bootstrap", Section(
            ("group_id config_update_frequency server username password ca_cert_path x509_cert_path x509_key_path", Text),
            ("server_tls_skip_verify use_tls_server", Flag)).Dropped),
        ("database_credentials bucket_credentials", Named(Section(("username password x509_cert_path x509_key_path", Text))).Dropped),
        ("auth", Section(("bcrypt_cost", Count)).Ignored),
        ("replicator", Section(
            ("max_heartbeat", Text),
            ("blip_compression max_concurrent_replications max_concurrent_changes_batches max_concurrent_revs", Count)).Ignored),
        ("max_file_descriptors couchbase_keepalive_interval heap_profile_collection_threshold", Count.Ignored),
        ("heap_profile_disable_collection", Flag.Ignored),
        ("logging", Logging),
        ("unsupported", ServerExtras),
        ("$schema", Text),

        ("databases", Named(new SettingRule("an object", value => value.GetValueKind() == JsonValueKind.Object))),
        ("interface adminInterface SSLCert SSLKey", Text),
        ("tls_minimum_version", TlsVersion),
        ("admin_interface_authentication compressResponses hide_product_version", Flag),
        ("CORS", Section(("Origin LoginOrigin", Origins), ("Headers", HeaderNames), ("MaxAge", Seconds))),
        ("metricsInterface profileInterface adminUI logFilePath deploymentID config_upgrade_group_id", Text.Ignored),
        ("serverReadTimeout serverWriteTimeout readHeaderTimeout idleTimeout couchbaseKeepaliveInterval slowQueryWarningThreshold", Count.Ignored),
        ("maxIncomingConnections maxFileDescriptors maxHeartbeat replicator_compression bcrypt_cost", Count.Ignored),
        ("statsReportInterval", Number(int.MaxValue).Ignored),
        ("use_tls_server server_tls_skip_verify disable_persistent_config metrics_interface_authentication enable_advanced_auth_dp pretty", Flag.Ignored),
        ("log", Texts.Ignored),
        ("cluster_config", Anything.Dropped),
        ("facebook google", new SettingRule("left out: this server has no such login. Use oidc", _ => false)),
        ("configServer replications", Anything.Refused));
}
