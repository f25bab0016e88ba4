"""The labels of what a check says besides its readings, for the forms."""

from cems_core.model.text import Text

INSTRUMENT = "instrument"  # the one that was tested, where a campaign has several
CYLINDER = "cylinder"  # the numbers of those whose gas was used

DETAILS = {
    INSTRUMENT: Text("受检仪器编号", "Instrument"),
    CYLINDER: Text("气瓶编号", "Cylinders' numbers"),
    "tester": Text("测试人员", "Tester"),
    "maintainer": Text("维护管理单位", "Maintained by"),
    "gas": Text("标准气体浓度", "Standard gas"),
    "zero_gas": Text("零气浓度值", "Zero gas"),
    "span_gas": Text("标气浓度值", "Span gas"),
    "started": Text("校准开始时间", "Calibration began"),
    "finished": Text("校准结束时间", "Calibration ended"),
    "reference_maker": Text("参比仪器生产厂商", "Reference instrument's maker"),
    "reference_instrument": Text("参比仪器型号、编号", "Its model and number"),
    "reference_principle": Text("参比方法原理", "Reference method"),
    "reference_gas": Text("参比仪器核查用标气", "Gas that checked it"),
    "reference_gas_value": Text("保证值", "Certified value"),
    "reference_gas_before": Text("采样前测定值", "Read before sampling"),
    "reference_gas_after": Text("采样后测定值", "Read after sampling"),
    "adjustments": Text("对系统的处理和调整", "Adjustments made"),
}

# Of a campaign's report
AMBIENT = {
    "barometric": Text("大气压力", "Barometric pressure"),
    "ambient_temperature": Text("环境温度", "Ambient temperature"),
    "ambient_humidity": Text("环境湿度", "Ambient humidity"),
}
PARTIES = {
    "number": Text("报告编号", "Report number"),
    "organization": Text("检测单位", "Tested by"),
    "supplier": Text("系统供应商", "System's supplier"),
}
