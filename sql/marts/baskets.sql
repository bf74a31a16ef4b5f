-- The whole history with every order counting 1, as sql/mining/mined_lines.sql reads it.
CREATE OR REPLACE TEMP VIEW weighted_orders AS SELECT order_number, lines, 1::DOUBLE AS weight FROM numbered_orders;
CREATE OR REPLACE TEMP VIEW basket_lines AS
SELECT order_number, sku_number FROM numbered_lines JOIN numbered_orders USING (order_id);
