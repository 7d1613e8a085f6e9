-- A stand-in for the registry's own table.
CREATE TABLE domain (
    name    text PRIMARY KEY,
    status  text[] NOT NULL DEFAULT '{ok}',
    created timestamptz NOT NULL DEFAULT now(),
    expires timestamptz
);

-- What the feed adds: each transaction leaves the names that it touched in an outbox.
CREATE TABLE dchk_outbox (
    id   bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    name text NOT NULL
);

CREATE FUNCTION dchk_note() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO dchk_outbox (name)
    SELECT DISTINCT name FROM (VALUES (OLD.name), (NEW.name)) AS touched (name)
    WHERE name IS NOT NULL;
    RETURN NULL;
END
$$;

CREATE TRIGGER dchk_note AFTER INSERT OR UPDATE OR DELETE ON domain
    FOR EACH ROW EXECUTE FUNCTION dchk_note();
