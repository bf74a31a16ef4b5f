-- Where several files hold an order, keeps the lines of the one that came last: by load, then by the
-- file's own time. A file that cancels the order counts; one that only lists a return of it does not.
DELETE FROM input_lines
USING (
    WITH versions AS (
        SELECT DISTINCT order_id, file_id FROM input_lines WHERE reason IS NULL OR reason IN ('cancelled', 'refunded')
    )
    SELECT order_id, file_id
    FROM versions JOIN files USING (file_id)
    QUALIFY row_number() OVER (
        PARTITION BY order_id ORDER BY if(file_id >= $first_new_file, modified_s, -1) DESC, file_id DESC
    ) > 1
) AS superseded
WHERE input_lines.order_id = superseded.order_id AND input_lines.file_id = superseded.file_id;
